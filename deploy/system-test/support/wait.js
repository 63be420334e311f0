import assert from "node:assert/strict";
import { setTimeout as sleep } from "node:timers/promises";

const PATIENCE = 30_000;

/** Repeats `check` until it neither throws nor returns false, and gives its result. */
export async function eventually(check, { timeout = PATIENCE } = {}) {
  const deadline = Date.now() + timeout;
  for (let pause = 2; ; pause = Math.min(pause * 2, 100)) {
    try {
      const result = await check();
      assert.notEqual(result, false, `Still false after ${timeout} ms: ${check}`);
      return result;
    } catch (failure) {
      if (Date.now() > deadline) throw failure;
    }
    await sleep(pause);
  }
}

/** Waits until `read` gives a value that is deeply equal to `expected`. */
export function eventuallyEqual(read, expected, options) {
  return eventually(async () => assert.deepEqual(await read(), expected), options);
}

/** The promise's outcome, or a failure that names `what` if there is none in time. */
export function within(promise, what, { timeout = PATIENCE } = {}) {
  let timer;
  const late = new Promise((_, reject) => {
    timer = setTimeout(reject, timeout, new Error(`Waited ${timeout} ms for ${what}`));
  });
  return Promise.race([promise, late]).finally(() => clearTimeout(timer));
}
