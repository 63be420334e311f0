import type { Reason } from "../api.js";
import { deadline } from "../calls/pending-calls.js";
import { decode, Encoder, malformed } from "../common/codec.js";
import type { Emitter } from "../common/emitter.js";
import { nowError } from "../common/errors.js";
import { fits } from "../connection/framing.js";
import { DEFAULT_TERMS, type Session } from "../connection/session.js";
import type { Settings } from "../options.js";
import { Membership, type RoomMessage } from "./membership.js";
import type { RequestTotals, RoomRequest } from "./requests.js";

/** The most bytes of a room message besides the values in it. */
const OVERHEAD = 1_300;
/** How long a reloaded page has to join the rooms of the page before it, before it leaves them. */
const REJOIN_TIME = 30_000;

/** A client's memberships. A room's key is its type and id as they stand in a message. */
export class Rooms {
  readonly totals: RequestTotals = { lastNumber: 0, requests: 0, characters: 0 };
  readonly events: Emitter;
  /** By room. Only the first membership talks to the server, and the next waits until it has left. */
  #queues = new Map<string, Membership[]>();
  #due = new Set<string>();
  #inherited: string[] = [];
  #timer: ReturnType<typeof setTimeout> | undefined;
  #session: Session;
  #settings: Settings;
  #wake: () => void;
  #whyBlocked: () => string | undefined;
  #isConnected: () => boolean;

  /** `whyBlocked` says why nothing can be sent or queued, if that is so. */
  constructor(
    session: Session,
    settings: Settings,
    events: Emitter,
    wake: () => void,
    whyBlocked: () => string | undefined,
    isConnected: () => boolean,
  ) {
    this.events = events;
    this.#session = session;
    this.#settings = settings;
    this.#wake = wake;
    this.#whyBlocked = whyBlocked;
    this.#isConnected = isConnected;
  }

  /** Returns the membership for a new join, which shares it with earlier joins of that room. */
  enter(key: string, args: string): Membership {
    const queue = this.#queues.get(key) ?? [];
    const last = queue.at(-1);
    if (last && !last.leaving) return last;
    const wake = () => {
      this.#due.add(key);
      this.#wake();
    };
    const membership: Membership = new Membership(args, this.totals, this.events, wake, () => {
      if (!queue.includes(membership)) return;
      queue.splice(queue.indexOf(membership), 1);
      if (queue[0]) wake();
      else this.#queues.delete(key);
    });
    queue.push(membership);
    this.#queues.set(key, queue);
    wake();
    return membership;
  }

  /** The JSON of a list of values. */
  encode(name: string, values: readonly unknown[], maxBytes?: number): string {
    const limits = this.#session.terms ?? DEFAULT_TERMS;
    const most = maxBytes ?? limits.maxMessageSize - OVERHEAD;
    const encoder = new Encoder(limits, () => {
      throw nowError("bad_argument", `Cannot send a function to a room, in ${name}`);
    });
    const text = JSON.stringify(
      values.map((each, i) => encoder.encode(each, ["arguments", `${i}`])),
    );
    if (!fits(text, most)) throw nowError("too_large", `${name}: a message may have ${most} bytes`);
    return text;
  }

  ask(membership: Membership, request: RoomRequest): Promise<unknown> {
    this.#checkSpace(request);
    const usual = deadline((this.#session.terms ?? DEFAULT_TERMS).callTimeout);
    return membership.ask(request, request.timeout ?? usual);
  }

  /** Queues a one-way call, or drops it if the room cannot be reached. */
  send(membership: Membership, request: RoomRequest): Promise<unknown> | undefined {
    if (!this.#isConnected() || !membership.takesOneWayCalls) return undefined;
    this.#checkSpace(request);
    return membership.ask(request);
  }

  receive([type, ...rest]: unknown[]): void {
    const read = (items: unknown[]) => decode(items, () => malformed("a function in a room"));
    if (typeof type === "number") {
      const [membership] = [...this.#queues.values()].find(([it]) => it?.alias === type) ?? [];
      membership?.receiveCompact(read(rest) as unknown[]);
    } else {
      const message = read(rest.slice(1)) as RoomMessage;
      this.#queues.get(roomKey(type, rest[0]))?.[0]?.receive(message);
    }
  }

  /** The text of the messages that have not been written to the current socket. */
  take(): string {
    let text = "";
    if (!this.#session.terms?.rooms) return text;
    for (const key of this.#due) {
      for (const rest of this.#queues.get(key)?.[0]?.take() ?? [])
        text += rest[0] === "[" ? `${rest}\n` : `["room",${key},${rest}]\n`;
    }
    this.#due.clear();
    return text;
  }

  /** There is a new socket. Members go first, so that no join takes their share of the limit on rooms. */
  detach(): void {
    this.#due.clear();
    const inOrder = this.#all().sort((a, b) => Number(b.isMember) - Number(a.isMember));
    for (const membership of inOrder) membership.detach();
  }

  /** The session has ended, and its memberships with it. */
  restart(): void {
    this.inherit([]);
    for (const membership of this.#all())
      membership.restart("the session ended before the answer came");
  }

  close(reason: Reason): void {
    this.inherit([]);
    for (const membership of this.#all()) {
      membership.requests.abandon(reason.message);
      membership.end(reason, "not_sent");
    }
  }

  /** The keys of the rooms in which the session may be. */
  joined(): string[] {
    return [...new Set([...this.#inherited, ...this.#queues.keys()])];
  }

  /** Takes over the rooms of the page before a reload, and later leaves those that are not joined. */
  inherit(keys: string[]): void {
    clearTimeout(this.#timer);
    this.#inherited = keys;
    if (keys.length === 0) return;
    this.#timer = setTimeout(() => {
      for (const key of this.#inherited.splice(0).filter((each) => !this.#queues.has(each))) {
        Object.assign(this.enter(key, "[]"), { known: true }).leave();
      }
    }, REJOIN_TIME);
  }

  #checkSpace(request: RoomRequest): void {
    const queued = this.#session.outbox.size + this.totals.characters + request.items.length;
    const full = queued > this.#settings.maxQueueSize && "maxQueueSize is used up";
    const whyBlocked = this.#whyBlocked() ?? full;
    if (whyBlocked) throw nowError("not_sent", `${request.name}: ${whyBlocked}`);
  }

  #all(): Membership[] {
    return [...this.#queues.values()].flat();
  }
}

export function roomKey(type: unknown, id: unknown): string {
  return JSON.stringify([type, id]).slice(1, -1);
}
