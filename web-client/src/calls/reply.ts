import { check } from "../common/errors.js";

type Report = (error: unknown) => void;

/**
 * Wraps a promise to see whether anybody handles its rejection. It is no subclass, because each
 * implementation of Promise (the engine's, zone.js's, React Native's) treats subclasses in its own
 * way. It is no plain promise either, because `await` does not call the `then` of one.
 */
class Reply<T> implements Promise<T> {
  #handled = false;
  #source: Promise<T>;
  #report: Report;

  constructor(source: Promise<T>, report: Report) {
    this.#source = source;
    this.#report = report;
    // The timer gives the caller until the next task to add a handler.
    source.then(undefined, (error) => setTimeout(() => this.#handled || report(error)));
  }

  get [Symbol.toStringTag](): string {
    return "Promise";
  }

  // biome-ignore lint/suspicious/noThenProperty: it is a promise.
  then<A = T, B = never>(
    onValue?: ((value: T) => A | PromiseLike<A>) | null,
    onError?: ((error: unknown) => B | PromiseLike<B>) | null,
  ): Promise<A | B> {
    return this.#chain(this.#source.then(onValue, onError));
  }

  catch<B = never>(onError?: ((error: unknown) => B | PromiseLike<B>) | null): Promise<T | B> {
    return this.then(undefined, onError);
  }

  finally(onSettled?: (() => void) | null): Promise<T> {
    return this.#chain(this.#source.finally(onSettled));
  }

  /** Lets `for await` read the stream that a call returns, with no `await` before the call. */
  [Symbol.asyncIterator]() {
    const iterator = this.then((result) => {
      const stream = result as AsyncGenerator | undefined;
      check(stream?.[Symbol.asyncIterator], "The result is no stream");
      return (stream as AsyncGenerator)[Symbol.asyncIterator]();
    });
    const forward = (step: "next" | "return") => async () => (await iterator)[step](undefined);
    return { next: forward("next"), return: forward("return") };
  }

  /** A rejection passes on to the next promise of the chain, so that one now has to be handled. */
  #chain<Next>(next: Promise<Next>): Promise<Next> {
    this.#handled = true;
    return new Reply(next, this.#report);
  }
}

// Callers may test a reply with `instanceof Promise`.
Object.setPrototypeOf(Reply.prototype, Promise.prototype);

/** A promise whose rejection is reported, unless somebody handles it or a promise chained to it. */
export function reported<T>(source: Promise<T>, report: Report): Promise<T> {
  return new Reply(source, report);
}
