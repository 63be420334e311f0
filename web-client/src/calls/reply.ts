import { check } from "../common/errors.js";

type Report = (error: unknown) => void;

/** A subclass, because `await` passes by the `then` of a plain promise. */
class Reply<T> extends Promise<T> {
  static override get [Symbol.species]() {
    return Promise;
  }

  #handled = false;
  #report: Report;

  constructor(source: Promise<T>, report: Report) {
    super((resolve, reject) => source.then(resolve, reject));
    this.#report = report;
    super.then(undefined, (error) => setTimeout(() => this.#handled || report(error)));
  }

  // biome-ignore lint/suspicious/noThenProperty: it is a promise.
  override then<A = T, B = never>(
    onValue?: ((value: T) => A | PromiseLike<A>) | null,
    onError?: ((error: unknown) => B | PromiseLike<B>) | null,
  ): Promise<A | B> {
    this.#handled = true;
    return new Reply(super.then(onValue, onError), this.#report);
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
}

/** A promise whose rejection, if nobody handles it or a promise chained to it, is reported. */
export function reported<T>(source: Promise<T>, report: Report): Promise<T> {
  return new Reply(source, report);
}
