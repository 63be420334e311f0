import { check, nowError } from "../common/errors.js";
import type { Message, Outbox } from "../connection/outbox.js";

interface Call {
  name: string;
  message: Message;
  timer: ReturnType<typeof setTimeout>;
  resolve(value: unknown): void;
  reject(error: unknown): void;
}

const LONGEST_TIMER = 2 ** 31 - 1;

/** Checks a timeout, and rounds it to a whole number that `setTimeout` accepts. */
export function deadline(milliseconds: number): number {
  check(milliseconds > 0, "A timeout must be above 0");
  return Math.min(Math.ceil(milliseconds), LONGEST_TIMER);
}

/** The page's calls that wait for an answer. Each settles once, and is not sent after that. */
export class PendingCalls {
  lastNumber = 0;
  #pending = new Map<number, Call>();
  #outbox: Outbox;

  constructor(outbox: Outbox) {
    this.#outbox = outbox;
  }

  get size(): number {
    return this.#pending.size;
  }

  expect(id: number, name: string, message: Message, timeout: number): Promise<unknown> {
    return new Promise((resolve, reject) => {
      const expire = () => this.#fail(id, "timeout", `no answer within ${timeout} ms`);
      this.#pending.set(id, { name, message, timer: setTimeout(expire, timeout), resolve, reject });
    });
  }

  /** Removes a call, for the caller to settle. */
  take(id: number): Call | undefined {
    const call = this.#pending.get(id);
    if (call) {
      this.#pending.delete(id);
      clearTimeout(call.timer);
      this.#outbox.withdraw(call.message);
    }
    return call;
  }

  /** Fails the calls that were sent and so may have run, or all calls. */
  abandon(which: "sent" | "all", why: string): void {
    for (const [id, { message }] of this.#pending) {
      if (message.sent || which === "all") this.#fail(id, "outcome_unknown", why);
    }
  }

  /** The messages of the calls that are pending, in order. */
  messages(): Message[] {
    return Array.from(this.#pending.values(), (call) => call.message);
  }

  #fail(id: number, codeIfSent: string, why: string): void {
    const call = this.take(id);
    call?.reject(nowError(call.message.sent ? codeIfSent : "not_sent", `${call.name}: ${why}`));
  }
}
