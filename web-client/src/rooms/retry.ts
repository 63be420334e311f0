import type { Client } from "../client.js";

const FIRST_PAUSE = 250;
const LONGEST_PAUSE = 5_000;

/** Waits longer after each failure. A new link, the end of the client or `signal` cuts it short. */
export function pauseBeforeRetry(
  { events }: Client,
  failures: number,
  signal?: AbortSignal,
): Promise<void> {
  return new Promise((resolve) => {
    const stop = () => {
      clearTimeout(timer);
      events.off("connect", stop);
      events.off("close", stop);
      signal?.removeEventListener("abort", stop);
      resolve();
    };
    // The random part keeps the pages of a lost node from coming back all at once.
    const longest = Math.min(FIRST_PAUSE * 2 ** failures, LONGEST_PAUSE);
    const timer = setTimeout(stop, (longest * (1 + Math.random())) / 2);
    events.on("connect", stop);
    events.on("close", stop);
    signal?.addEventListener("abort", stop);
  });
}
