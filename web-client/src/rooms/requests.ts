import { nowError } from "../common/errors.js";
import type { OptimisticView, Prediction } from "./optimistic.js";

interface Request {
  /** What to call it in an error. */
  name: string;
  /** A "send" is a one-way call, which has no number and is over once it is written. */
  kind: "call" | "send" | "history" | "members" | "leave";
  /** The JSON of the items that follow its number. */
  items: string;
  /** The caller's own deadline, of which the room is told. */
  timeout?: number | undefined;
  prediction?: Prediction | undefined;
  /** It gets its number when it is first sent. */
  n?: number;
  timer?: ReturnType<typeof setTimeout>;
  resolve(value: unknown): void;
  reject(error: unknown): void;
}

export type RoomRequest = Pick<Request, "name" | "kind" | "items" | "timeout" | "prediction">;

/** What the requests of all rooms have in common. */
export interface RequestTotals {
  lastNumber: number;
  /** The requests that wait for an answer, and their characters. */
  requests: number;
  characters: number;
}

/** The unanswered requests to one room. Each is sent again on a new socket, with the same number. */
export class RoomRequests {
  #all = new Set<Request>();
  #unwritten = new Set<Request>();
  #byNumber = new Map<number, Request>();
  #totals: RequestTotals;
  #view: OptimisticView;

  constructor(totals: RequestTotals, view: OptimisticView) {
    this.#totals = totals;
    this.#view = view;
  }

  /** The number of the last call that has been sent and has no answer. */
  get lastCall(): number | undefined {
    let last: number | undefined;
    for (const [n, { kind }] of this.#byNumber) if (kind === "call") last = n;
    return last;
  }

  get size(): number {
    return this.#all.size;
  }

  /** Without `timeLimit` it waits for as long as the membership lasts. */
  add(fields: RoomRequest, timeLimit?: number): Promise<unknown> {
    return new Promise((resolve, reject) => {
      const request: Request = { ...fields, resolve, reject };
      const expire = () => this.#fail(request, "timeout", `no answer within ${timeLimit} ms`);
      if (timeLimit) request.timer = setTimeout(expire, timeLimit);
      this.#all.add(request);
      this.#unwritten.add(request);
      this.#totals.requests++;
      this.#totals.characters += request.items.length;
      if (request.prediction) this.#view.add(request.prediction);
    });
  }

  /** Makes `take` start from the first again, without the one-way calls. */
  rewind(): void {
    this.endOneWay();
    this.#unwritten = new Set(this.#all);
  }

  /** Ends the one-way calls that wait; in silence unless there is a reason. */
  endOneWay(why?: string): void {
    for (const request of this.#unwritten) {
      if (request.kind !== "send") continue;
      if (why) this.#remove(request).reject(nowError("unavailable", `One-way calls: ${why}`));
      else this.#remove(request);
    }
  }

  /**
   * The messages to write to the current socket, without the room's type and id. A one-way call is
   * a whole message, which needs the room's alias. Without one, it waits with all that follows it.
   */
  take(alias: number | undefined): string[] {
    const messages: string[] = [];
    for (const request of this.#unwritten) {
      const { kind, items, timeout, prediction } = request;
      if (kind === "send") {
        if (!alias) break;
        messages.push(`[${alias},${this.#remove(request).items}]`);
        continue;
      }
      if (prediction) {
        if (!prediction.sent && this.#view.isBlocked) break;
        prediction.sent = true;
      }
      this.#unwritten.delete(request);
      request.n ??= ++this.#totals.lastNumber;
      this.#byNumber.set(request.n, request);
      const [oldest] = this.#all;
      const done = (oldest?.n as number) - 1;
      const rest = kind !== "call" ? [] : timeout ? [done, timeout] : [done];
      messages.push([`"${kind}"`, request.n, ...(items ? [items] : []), ...rest].join());
    }
    return messages;
  }

  settle(n: number, how: "resolve" | "reject", value: unknown): void {
    const request = this.#byNumber.get(n);
    if (!request) return;
    const tell = () => request[how](value);
    this.#remove(request);
    // The answer to a leave ends the membership, and so whatever the view waits for.
    if (request.kind === "leave") tell();
    else this.#view.whenShown(tell);
  }

  /** Ends the calls that may have run, whose answers can no longer come. */
  abandon(why: string): void {
    for (const request of this.#byNumber.values()) {
      if (request.kind === "call") this.#fail(request, "outcome_unknown", why);
    }
  }

  rejectAll(code: string, why: string): void {
    this.endOneWay();
    for (const request of this.#all) {
      this.#remove(request).reject(nowError(code, `${request.name}: ${why}`));
    }
  }

  #fail(request: Request, codeIfSent: string, why: string): void {
    const code = request.n ? codeIfSent : "not_sent";
    this.#remove(request).reject(nowError(code, `${request.name}: ${why}`));
  }

  #remove(request: Request): Request {
    clearTimeout(request.timer);
    this.#all.delete(request);
    this.#unwritten.delete(request);
    this.#byNumber.delete(request.n as number);
    this.#totals.requests--;
    this.#totals.characters -= request.items.length;
    if (request.prediction) this.#view.remove(request.prediction);
    return request;
  }
}
