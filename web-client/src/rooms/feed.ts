import type { Amendment, Reason } from "../api.js";
import type { Emitter } from "../common/emitter.js";
import { nowError } from "../common/errors.js";
import type { Keys } from "../common/path.js";
import { type Container, child, type Fn } from "../common/values.js";
import type { HistoryPage, Membership, MembershipListener, WirePost } from "./membership.js";

/** The most that a room gives for one request. */
export const LONGEST_PAGE = 1000;
/** How many live calls may wait for the page's first function, besides the history. */
const MOST_DEFERRED = 1000;

type Call = [path: Keys, args: unknown[], seq: number | undefined];

/** Delivers a room's calls and events to one `join`. Each post comes once and in order. */
export class RoomFeed implements MembershipListener {
  /** The page's functions for this room. */
  readonly own: Container = {};
  /** Settles once the state and the first posts have been delivered. */
  readonly started: Promise<void>;
  /** The number of the post that was delivered last, or that the first one follows. */
  lastPost: number | undefined;
  /** The number of the post whose function is running. */
  currentPost: number | undefined;
  isReady = false;
  ending: Reason | undefined;
  /** What must wait while older posts are fetched. */
  #waiting: (() => void)[] | undefined;
  /** The calls that wait for the page to define a function. */
  #deferred: Call[] | undefined;
  /** The incarnation of the room that `lastPost` came from, if an earlier join set it. */
  #inherited: { incarnation: string | undefined } | undefined;
  #resolve = () => {};
  #reject = (_: Error) => {};
  #membership: Membership;
  #events: Emitter;

  /** With `defers`, the page gets the room only once it is ready, so calls wait for `release`. */
  constructor(
    membership: Membership,
    events: Emitter,
    readonly historyWanted: number,
    defers: boolean,
  ) {
    if (defers) this.#deferred = [];
    this.#membership = membership;
    this.#events = events;
    this.started = new Promise((resolve, reject) => {
      this.#resolve = resolve;
      this.#reject = reject;
    });
    membership.listeners.add(this);
    if (membership.post !== undefined) {
      // The page assigns its functions after the join, so nothing is delivered within it.
      this.#holdFor(new Promise((resolve) => membership.view.whenShown(resolve)));
      this.onState(membership.post, [], true);
    }
  }

  /** Goes on after the last post of an earlier join of the same room. */
  continueFrom(previous: RoomFeed): void {
    if (previous.lastPost === undefined) return;
    this.lastPost = previous.lastPost;
    this.#inherited = previous.#inherited ?? { incarnation: previous.#membership.incarnation };
  }

  /** Delivers the deferred calls, once the page has had the time to define its other functions. */
  release(): void {
    if (this.#deferred) queueMicrotask(() => this.#runDeferred());
  }

  onState(latest: number, given: WirePost[], partial: boolean, renumbered = false): void {
    this.#inOrder(() => {
      const inherited = this.#inherited;
      this.#inherited = undefined;
      // Between two joins the page was no member, so it may have missed sends and amendments.
      if (this.isReady || inherited) this.#events.emit("reset");
      // A node of an earlier release names no incarnation.
      const [before, now] = [inherited?.incarnation, this.#membership.incarnation];
      if (renumbered || (before && now && before !== now)) {
        this.lastPost = 0;
        this.#deferred &&= [];
      }
      // Removed posts leave gaps in the numbers, so the history of a first state is counted.
      const wanted = this.lastPost === undefined ? this.historyWanted : Number.POSITIVE_INFINITY;
      const posts = given.slice(Math.max(given.length - wanted, 0));
      const seen = Math.min(this.lastPost ?? 0, latest);
      const first = posts[0]?.seq ?? latest + 1;
      this.lastPost &&= seen;
      const finish = (older: WirePost[]) => {
        for (const { path, args, seq } of [...older, ...posts]) this.#deliver(path, args, seq);
        if (this.ending) return;
        this.lastPost = latest;
        this.isReady = true;
        this.#resolve();
        this.#events.emit("presence", this.#membership.replica.presence());
        this.#events.emit("ready");
      };
      if ((partial || inherited) && first > seen + 1 && posts.length < wanted)
        this.#holdFor(this.#fetch(seen, first, wanted - posts.length).then(finish));
      else finish([]);
    });
  }

  onCall(path: Keys, args: unknown[], seq?: number): void {
    this.#inOrder(() => this.#deliver(path, args, seq));
  }

  onPresence(): void {
    if (this.isReady) this.#events.emit("presence", this.#membership.replica.presence());
  }

  onEnd({ code, message, retryAfter }: Reason & { retryAfter?: number }): void {
    if (this.ending) return;
    this.ending = { code, message };
    this.isReady = false;
    this.#membership.listeners.delete(this);
    this.#reject(nowError(code, message, retryAfter));
    this.#events.emit("leave", this.ending);
  }

  #deliver(path: Keys, args: unknown[], seq?: number): void {
    if (this.ending || (seq && seq <= (this.lastPost ?? 0))) return;
    if (seq) this.lastPost = seq;
    const waiting = this.#deferred?.push([path, args, seq]);
    if (!waiting) this.#run(path, args, seq);
    else if (waiting > this.historyWanted + MOST_DEFERRED) this.#runDeferred();
  }

  #runDeferred(): void {
    const calls = this.#deferred ?? [];
    this.#deferred = undefined;
    for (const call of calls) if (!this.ending) this.#run(...call);
  }

  #run(path: Keys, args: unknown[], seq: number | undefined): void {
    const fn = path.reduce<unknown>(child, this.own);
    this.currentPost = seq;
    if (path[0] === "core" && path[1] === "amend")
      this.#events.emit("amend", { seq: args[0], args: args[1] } as Amendment);
    else if (typeof fn === "function") this.#events.run(fn as Fn, args);
    this.currentPost = undefined;
  }

  #inOrder(step: () => void): void {
    if (this.#waiting) this.#waiting.push(step);
    else if (!this.ending) step();
  }

  #holdFor(work: Promise<void>): void {
    const steps: (() => void)[] = [];
    this.#waiting = steps;
    work.then(() => {
      this.#waiting = undefined;
      for (const step of steps) this.#inOrder(step);
    });
  }

  /** The newest `count` posts between two numbers, as far as the history still has them. */
  async #fetch(after: number, before: number, count: number): Promise<WirePost[]> {
    let posts: WirePost[] = [];
    try {
      for (let end = before; end > after + 1 && posts.length < count && !this.ending; ) {
        const items = `${end},${Math.min(end - after - 1, count - posts.length, LONGEST_PAGE)}`;
        const answer = await this.#membership.ask({ name: "history", kind: "history", items });
        const page = this.#membership.noteHistory(answer as HistoryPage);
        posts = page.items.concat(posts);
        end = (page.more && page.items[0]?.seq) || 0;
      }
    } catch (error) {
      if (!this.ending) this.#events.report(error);
    }
    return posts;
  }
}
