import { CallbackTable } from "../calls/callback-table.js";
import { PendingCalls } from "../calls/pending-calls.js";
import { Encoder, type Limits } from "../common/codec.js";
import { nowError } from "../common/errors.js";
import { type Fn, remoteTargets } from "../common/values.js";
import type { Settings } from "../options.js";
import { fits } from "./framing.js";
import { type Message, Outbox } from "./outbox.js";

/** The fields of `welcome`. */
export interface Welcome extends Limits {
  id: string;
  secret: string;
  node: string;
  resumed: boolean;
  reloaded?: boolean;
  rooms?: number;
  epoch: unknown;
  received: number;
  heartbeatTimeout: number;
  callTimeout: number;
  closureTimeout: number;
  maxCallbacks: number;
  ackBytes: number;
}

/** The `resume` of a hello. */
export interface Position extends Pick<Welcome, "id" | "secret" | "epoch" | "received"> {
  acked: number;
  cursors: Record<string, unknown>;
}

export interface MessageSpec {
  /** What to call the message in an error. */
  name: string;
  /** Whether its functions go into the namespace. */
  stored?: boolean;
  ancestors?: unknown[];
  limits?: Limits;
  build(encoder: Encoder): unknown;
}

/** The limits for what is sent before the first welcome. */
export const DEFAULT_TERMS = { maxMessageSize: 1 << 20, maxDepth: 64, callTimeout: 30_000 };

/** The highest limits that a server can have. Values are checked against them until its own are known. */
const HIGHEST_LIMITS: Limits = { maxMessageSize: 2 ** 26, maxDepth: 256 };

/** What outlives a socket: the message counts of both directions, the calls and the callbacks. */
export class Session {
  readonly outbox = new Outbox();
  readonly calls = new PendingCalls(this.outbox);
  readonly callbacks: CallbackTable;
  /** The last welcome, even if its session has ended. */
  terms: Welcome | undefined;
  /** The id of the session, for as long as the server may still have it. */
  id: string | undefined;
  /** Whether this page has had the state of the session. */
  hasState = false;
  received = 0;
  cursors: Record<string, unknown> = {};
  #settings: Settings;
  #onQueued: () => void;

  constructor(settings: Settings, inNamespace: () => Set<unknown>, onQueued: () => void) {
    this.callbacks = new CallbackTable(inNamespace);
    this.#settings = settings;
    this.#onQueued = onQueued;
  }

  /** Encodes a message and checks it. Its functions are not callable until `commit` has run. */
  compose(spec: MessageSpec): { text: string; commit(): void } {
    const { name, stored = false, limits = this.terms ?? HIGHEST_LIMITS } = spec;
    const numbers = new Map<Fn, number>();
    const marker = (fn: Fn) => {
      const target = remoteTargets.get(fn);
      if (typeof target === "string") return { $ref: target };
      if (!numbers.has(fn)) numbers.set(fn, this.callbacks.numberFor(fn, stored));
      return { $fn: numbers.get(fn) };
    };
    const text = JSON.stringify(spec.build(new Encoder(limits, marker, spec.ancestors)));
    if (!fits(text, limits.maxMessageSize)) {
      throw nowError("too_large", `${name}: a message may have ${limits.maxMessageSize} bytes`);
    }
    const most = this.terms?.maxCallbacks;
    if (most !== undefined && numbers.size > 0 && this.callbacks.size + numbers.size > most) {
      throw nowError("too_large", `${name}: a client may have ${most} live functions`);
    }
    const commit = () => {
      for (const [fn, number] of numbers) this.callbacks.add(number, fn, stored);
    };
    return { text, commit };
  }

  /** Queues a counted message, or throws. */
  send(spec: MessageSpec): Message {
    const { text, commit } = this.compose(spec);
    if (this.outbox.size + text.length > this.#settings.maxQueueSize) {
      throw nowError("not_sent", `${spec.name}: maxQueueSize is used up`);
    }
    commit();
    const message = { text, sent: false, held: true };
    this.outbox.add(message);
    this.#onQueued();
    return message;
  }

  position(): Position {
    const { id, secret, epoch } = this.terms as Welcome;
    const { received, cursors } = this;
    return { id, secret, epoch, received, acked: this.outbox.acked, cursors };
  }

  /** Takes a welcome. `first` queues what a new session must send before the calls that waited. */
  open(terms: Welcome, first: () => void): void {
    const recovered = terms.epoch !== this.terms?.epoch;
    if (!terms.resumed) this.forget();
    this.terms = terms;
    this.id = terms.id;
    this.callbacks.resume(terms.closureTimeout);
    if (terms.resumed && !terms.reloaded) {
      if (recovered) this.calls.abandon("sent", "its node was lost before it answered");
      this.outbox.rewind(terms.received);
    } else {
      this.outbox.reset(terms.reloaded ? terms.received : 0);
      first();
      for (const message of this.calls.messages()) this.outbox.add(message);
    }
  }

  /** Ends the session on this side. Calls that never left wait for the next one. */
  forget(): void {
    this.calls.abandon("sent", "the session ended before the answer came");
    this.outbox.reset();
    for (const message of this.calls.messages()) this.outbox.add(message);
    this.id = undefined;
    this.hasState = false;
    this.received = 0;
    this.cursors = {};
  }

  close(why: string): void {
    this.calls.abandon("all", why);
    this.forget();
    this.callbacks.clear();
  }
}
