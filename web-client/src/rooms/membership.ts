import type { Reason } from "../api.js";
import { malformed } from "../common/codec.js";
import type { Emitter } from "../common/emitter.js";
import type { Keys } from "../common/path.js";
import { type Container, child } from "../common/values.js";
import { expandTurn } from "./compact-turns.js";
import { OptimisticView } from "./optimistic.js";
import { type PresenceChange, RoomReplica, type Write } from "./replica.js";
import { type RequestTotals, type RoomRequest, RoomRequests } from "./requests.js";

export interface WirePost {
  seq: number;
  at: number;
  path: Keys;
  args: unknown[];
}

export interface HistoryPage {
  items: WirePost[];
  more: boolean;
  trimmed?: boolean;
}

export interface RoomState {
  epoch: unknown;
  seq: number;
  post: number;
  values: Container;
  posts?: WirePost[];
  more?: boolean;
  trimmed?: boolean;
  incarnation?: string;
  alias?: number;
  presence: PresenceChange;
}

/** After a move, presence is null until the other members have had time to attach. */
interface Attachment {
  epoch: unknown;
  presence: PresenceChange | null;
  /** The room's methods, which a new version of its class may have changed. */
  functions?: string[];
  alias?: number;
}

type Effect = Write | ["send", path: Keys, args: unknown[]] | ["post", post: WirePost];

/** A room message of the server, without the room's type and id, and with its values decoded. */
export type RoomMessage =
  | ["state", n: number, state: RoomState]
  | ["attached", n: number, position: Attachment]
  | ["left", n: number, error: Reason]
  | ["turn", seq: number, effects: Effect[]]
  | ["signal", path: Keys, args: unknown[]]
  | ["presence", change: PresenceChange]
  | ["ok" | "err", n: number, value: unknown];

/** One `join` of the page. */
export interface MembershipListener {
  /** How many earlier posts it wants. */
  readonly historyWanted: number;
  /**
   * `partial` says that posts which it should get may be missing before `posts`. `renumbered` says
   * that the room was made anew, so that it has had none of this room's posts.
   */
  onState(latest: number, posts: WirePost[], partial: boolean, renumbered?: boolean): void;
  onCall(path: Keys, args: unknown[], seq?: number): void;
  onPresence(): void;
  onEnd(reason: Reason): void;
}

export const LEFT: Reason = { code: "not_member", message: "The page has left the room" };

/** The session's membership of one room. After a lost socket it attaches again where it left off. */
export class Membership {
  readonly listeners = new Set<MembershipListener>();
  /** What the page sees. The room's writes reach it through `view`. */
  readonly replica: RoomReplica;
  readonly view: OptimisticView;
  readonly requests: RoomRequests;
  /** Settles when the membership has ended. */
  readonly over: Promise<void>;
  names: readonly string[] = [];
  /** The number of the latest post, once there has been a state. */
  post: number | undefined;
  /** Changes when the room is made anew under the same id, and numbers its posts from 1 again. */
  incarnation: string | undefined;
  /** Whether the room has said that it dropped older posts. */
  trimmed = false;
  leaving = false;
  /** Whether the server may count this session as a member. */
  known = false;
  /** What the node calls the room on this socket, in compact turns and one-way calls. */
  alias: number | undefined;
  #paths: Keys[] = [];
  #report: (error: unknown) => void;
  #position: [epoch: unknown, seq: number] | undefined;
  /** The number of the latest join or attach, or 0 if one is due. */
  #opening = 0;
  /** The number of an unanswered join. A repeat names it, to get what `onJoin` sent the first time. */
  #firstJoin = 0;
  #attached = false;
  #historyAsked = 0;
  #presence: string | undefined;
  #presenceDue = false;
  #resolveOver = () => {};
  #args: string;
  #totals: RequestTotals;
  #wake: () => void;
  #onOver: () => void;

  /** `args` is JSON. `wake` is called whenever `take` has a new message. */
  constructor(
    args: string,
    totals: RequestTotals,
    events: Emitter,
    wake: () => void,
    onOver: () => void,
  ) {
    this.replica = new RoomReplica(events);
    this.view = new OptimisticView(this.replica, events, wake);
    this.requests = new RoomRequests(totals, this.view);
    this.over = new Promise((resolve) => {
      this.#resolveOver = resolve;
    });
    this.#report = events.report;
    this.#args = args;
    this.#totals = totals;
    this.#wake = wake;
    this.#onOver = onOver;
  }

  ask(request: RoomRequest, timeLimit?: number): Promise<unknown> {
    this.#wake();
    return this.requests.add(request, timeLimit);
  }

  /** Whether a one-way call may be queued. It can wait for the first join, but not for a later one. */
  get takesOneWayCalls(): boolean {
    return this.#attached || this.post === undefined;
  }

  /** Takes note of an answer to `history`, and gives it back. */
  noteHistory(page: HistoryPage): HistoryPage {
    this.trimmed ||= !!page.trimmed;
    return page;
  }

  setPresence(json: string): void {
    this.#presenceDue ||= json !== this.#presence;
    this.#presence = json;
    this.#wake();
  }

  leave(): void {
    const end = () => this.end(LEFT);
    this.leaving = true;
    if (this.known || this.requests.size > 0)
      this.ask({ name: "leave", kind: "leave", items: "" }).then(end, end);
    else end();
  }

  /** Starts over on a new socket: attaches again, and repeats the unanswered requests. */
  detach(): void {
    this.#opening = 0;
    this.#attached = false;
    this.alias = undefined;
    this.requests.rewind();
    this.#wake();
  }

  get isMember(): boolean {
    return this.#position !== undefined;
  }

  /** The room no longer knows this member, which therefore joins again. */
  restart(why: string): void {
    this.view.restart();
    this.requests.abandon(why);
    this.#position = undefined;
    this.#firstJoin = 0;
    this.known = false;
    if (this.leaving) this.end(LEFT, "not_sent");
    else this.detach();
  }

  end(reason: Reason, code = reason.code): void {
    this.view.clear();
    this.requests.rejectAll(code, reason.message);
    this.#onOver();
    this.#resolveOver();
    for (const listener of this.listeners) listener.onEnd(reason);
  }

  /** The messages to write to the current socket, without the room's type and id. */
  take(): string[] {
    const onlyLeaves = this.leaving && this.requests.size < 2;
    const messages = this.#opening || onlyLeaves ? [] : [this.#open()];
    if (this.#presenceDue && !this.leaving) messages.push(`"presence",${this.#presence}`);
    this.#presenceDue = false;
    if (this.#attached && !this.alias) this.requests.endOneWay("this node is too old for them");
    return messages.concat(this.requests.take(this.alias));
  }

  /** Takes the items of a compact turn, from its seq on. */
  receiveCompact([seq, known, ...items]: unknown[]): void {
    if (!Number.isSafeInteger(seq)) malformed("a compact turn without a number");
    this.#onTurn(seq as number, expandTurn(this.#paths, known, items) as Effect[]);
  }

  receive(message: RoomMessage): void {
    switch (message[0]) {
      case "state":
      case "attached":
      case "left":
        if (message[1] !== this.#opening) return;
        this.#attached = true;
        this.alias = message[0] === "left" ? undefined : message[2].alias;
        if (this.requests.size > 0) this.#wake();
        if (message[0] === "state") this.#onState(message[2]);
        else if (message[0] === "attached") this.#onAttached(message[2]);
        else if (message[2].code === "not_member" && this.#position)
          this.restart(message[2].message);
        else this.end(message[2]);
        return;
      case "ok":
      case "err":
        // An answer must not come before its handler's writes, unless the page is leaving anyway.
        if (!this.#attached && !this.leaving) return;
        if (message[0] === "err" && message[1] === 0) this.#report(message[2]);
        this.requests.settle(message[1], message[0] === "ok" ? "resolve" : "reject", message[2]);
        return;
    }
    if (!this.#attached) return;
    if (message[0] === "turn") {
      this.#onTurn(message[1], message[2]);
    } else if (message[0] === "signal") {
      this.#tell([...this.listeners], (listener) => listener.onCall(message[1], message[2]));
    } else if (message[0] === "presence") {
      this.replica.changePresence(message[1]);
      for (const listener of [...this.listeners]) listener.onPresence();
    }
  }

  #open(): string {
    const [epoch, seq] = this.#position ?? [];
    const { post } = this;
    const history = Math.max(
      0,
      ...Array.from(this.listeners, (listener) => listener.historyWanted),
    );
    const from = post === undefined ? { history } : { epoch, seq, post };
    const place = JSON.stringify({ ...from, lastCall: this.requests.lastCall, compact: 1 });
    const args = this.#position ? "" : `,"args":${this.#args}`;
    const presence = this.#presence ? `,"presence":${this.#presence}` : "";
    this.known = true;
    this.#presenceDue = false;
    this.#historyAsked = history;
    this.#opening = ++this.#totals.lastNumber;
    const kind = this.#position ? "attach" : "join";
    const first = this.#firstJoin ? `,"first":${this.#firstJoin}` : "";
    if (kind === "join") this.#firstJoin ||= this.#opening;
    return `"${kind}",${this.#opening},${place.slice(0, -1)}${args}${presence}${first}}`;
  }

  #onState(state: RoomState): void {
    const { epoch, seq, post, posts = [], more = false, incarnation } = state;
    const renumbered = !!incarnation && incarnation !== (this.incarnation ?? incarnation);
    this.incarnation = incarnation;
    this.trimmed = !!state.trimmed || (this.trimmed && !renumbered);
    const listeners = [...this.listeners];
    this.#position = [epoch, seq];
    this.#firstJoin = 0;
    this.post = post;
    this.names = (child(state, "functions") ?? []) as string[];
    this.view.truth.replace(state.values);
    this.replica.changePresence(state.presence);
    this.view.changed(true);
    this.#tell(listeners, (listener) => {
      const partial = more || renumbered || listener.historyWanted > this.#historyAsked;
      listener.onState(post, posts, partial, renumbered);
    });
  }

  #onAttached({ epoch, presence, functions }: Attachment): void {
    this.names = functions ?? this.names;
    if (this.#position) this.#position[0] = epoch;
    if (presence) this.receive(["presence", presence]);
  }

  /** All writes come first, so that no code of the page sees half of what a handler did. */
  #onTurn(seq: number, effects: Effect[]): void {
    const listeners = [...this.listeners];
    const calls: Parameters<MembershipListener["onCall"]>[] = [];
    if (this.#position) this.#position[1] = seq;
    for (const effect of effects) {
      if (effect[0] === "post") {
        this.post = effect[1].seq;
        calls.push([effect[1].path, effect[1].args, this.post]);
      } else if (effect[0] === "send") {
        calls.push([effect[1], effect[2]]);
      } else {
        this.view.truth.write(effect);
      }
    }
    this.view.changed();
    for (const call of calls) this.#tell(listeners, (listener) => listener.onCall(...call));
  }

  #tell(listeners: MembershipListener[], tell: (listener: MembershipListener) => void): void {
    this.view.whenShown(() => listeners.forEach(tell));
  }
}
