import type { NowError, RemoteFunction } from "../api.js";
import { check } from "../common/errors.js";
import { child, remoteTargets } from "../common/values.js";
import type { Session } from "../connection/session.js";

/** Errors of the connection, after which a read is repeated. A stream's own errors come as values. */
const RETRYABLE = /^(timeout|not_sent|outcome_unknown|rate_limited)$/;
const RETRY_PAUSE = 250;
const CLOSE = -1;

/** Turns a call's result into an async iterator if it is a stream. Other results pass unchanged. */
export function orStream(result: unknown, session: Session, signal?: AbortSignal): unknown {
  const read = child(result, "@stream") as RemoteFunction;
  if (!remoteTargets.has(read)) return result;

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
    session.id && RETRYABLE.test(error.code)
      ? new Promise((resolve) => setTimeout(() => resolve([]), RETRY_PAUSE))
      : error;

  if (signal?.aborted) close();
  signal?.addEventListener("abort", close);
  const stream = (async function* () {
    try {
      read.keep();
      for (let position = 0; ; ) {
        const batch = await read.withSignal(signal)(position).catch(retry);
        throwIfAborted(signal);
        if (closed || !batch) return;
        if (!Array.isArray(batch)) throw batch;
        for (const item of batch) {
          position++;
          yield item;
          throwIfAborted(signal);
        }
      }
    } finally {
      close();
    }
  })();
  // A generator's `return` waits for the current read, which on an idle stream never ends.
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

/** React Native's AbortSignal has neither `reason` nor `throwIfAborted`. */
function abortReason({ reason }: AbortSignal): unknown {
  return reason === undefined
    ? Object.assign(new Error("Aborted"), { name: "AbortError" })
    : reason;
}

export function throwIfAborted(signal: AbortSignal | undefined): void {
  if (signal?.aborted) throw abortReason(signal);
}

/** Settles as `work` does, unless the signal comes first. Then it rejects, and runs `cancel`. */
export function abortable(
  work: Promise<unknown>,
  signal: AbortSignal,
  cancel: () => void,
): Promise<unknown> {
  return new Promise((resolve, reject) => {
    const abort = () => {
      reject(abortReason(signal));
      cancel();
    };
    signal.addEventListener("abort", abort);
    work.then(resolve, reject).finally(() => signal.removeEventListener("abort", abort));
  });
}
