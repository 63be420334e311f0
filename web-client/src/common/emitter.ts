import type { Events as LinkEvents, NowError, RoomEvents, RoomListEvents } from "../api.js";
import { asError } from "./errors.js";
import { typeOf } from "./values.js";

type Events = LinkEvents & RoomEvents & RoomListEvents;
type Listener = (detail: never) => unknown;

export class Emitter {
  #listeners = new Map<string, Listener[]>();

  /** `self` is `this` in listeners and in the page's functions, for NowJS's `this.now`. */
  constructor(readonly self: object) {}

  on(event: keyof Events, listener: Listener): () => void {
    if (typeof listener !== "function") throw new TypeError("A listener must be a function");
    this.#listeners.set(event, [...(this.#listeners.get(event) ?? []), listener]);
    return () => this.off(event, listener);
  }

  off(event: keyof Events, listener?: Listener): void {
    const others = this.#listeners.get(event)?.filter((known) => listener && known !== listener);
    this.#listeners.set(event, others ?? []);
  }

  emit<E extends Exclude<keyof Events, "error">>(event: E, detail?: Events[E]): void {
    for (const listener of this.#listeners.get(event) ?? []) this.run(listener, [detail]);
  }

  /** Runs code of the page. What it throws or rejects with is reported, so that the client goes on. */
  run(code: (...args: never[]) => unknown, args: unknown[], onError = this.report): void {
    try {
      const result = Reflect.apply(code, this.self, args);
      // Under zone.js, the promise of an async function is no instance of the global Promise.
      if (result instanceof Promise || typeOf(result) === "Promise") result.catch(onError);
    } catch (error) {
      onError(error);
    }
  }

  /** Hands an error to the `error` listeners, or to the console if there are none. */
  report = (thrown: unknown): void => {
    const error = asError(thrown) as NowError;
    if (!("code" in error)) Reflect.set(error, "code", "internal");
    const listeners = this.#listeners.get("error") ?? [];
    if (listeners.length === 0) console.error(error);
    for (const listener of listeners) this.run(listener, [error], console.error);
  };
}
