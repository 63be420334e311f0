import type { NowError, RemoteFunction } from "../api.js";
import { check } from "../common/errors.js";
import { child, targets } from "../common/values.js";
import type { Session } from "../connection/session.js";

/** Failures of the way to a stream. The stream's own come as values. */
const PASSING = /^(timeout|not_sent|outcome_unknown|rate_limited)$/;
const RETRY_PAUSE = 250;
const CLOSE = -1;

/** The result of a call as it is, or else the stream that it stands for. */
export function orStream(result: unknown, session: Session, signal?: AbortSignal): unknown {
  const read = child(result, "@stream") as RemoteFunction;
  if (!targets.has(read)) return result;

  let closed = false;
  const close = () => {
    if (closed) return;
    closed = true;
    signal?.removeEventListener("abort", close);
    // If this fails, the stream expires or ends with the session.
    read(CLOSE).finally(read.release).catch(Boolean);
  };
  // To read again from the same position neither loses nor repeats an item.
  const retry = (error: NowError) =>
    session.id && PASSING.test(error.code)
      ? new Promise((resolve) => setTimeout(() => resolve([]), RETRY_PAUSE))
      : error;

  if (signal?.aborted) close();
  signal?.addEventListener("abort", close);
  const stream = (async function* () {
    try {
      read.keep();
      for (let position = 0; ; ) {
        const batch = await read.withSignal(signal)(position).catch(retry);
        signal?.throwIfAborted();
        if (closed || !batch) return;
        if (!Array.isArray(batch)) throw batch;
        for (const item of batch) {
          position++;
          yield item;
          signal?.throwIfAborted();
        }
      }
    } finally {
      close();
    }
  })();
  // A generator would put this behind a read that waits, which on a quiet stream is for ever.
  const leave = stream.return.bind(stream);
  stream.return = (value) => {
    close();
    return leave(value);
  };
  // Two loops would each get half of the items.
  let taken = false;
  stream[Symbol.asyncIterator] = () => {
    check(!taken, "A stream has one reader");
    taken = true;
    return stream;
  };
  return stream;
}

/** Settles as `work` does, unless the signal comes first. Then it rejects, and runs `cancel`. */
export function abortable(
  work: Promise<unknown>,
  signal: AbortSignal,
  cancel: () => void,
): Promise<unknown> {
  return new Promise((resolve, reject) => {
    const abort = () => {
      reject(signal.reason);
      cancel();
    };
    signal.addEventListener("abort", abort);
    work.then(resolve, reject).finally(() => signal.removeEventListener("abort", abort));
  });
}
