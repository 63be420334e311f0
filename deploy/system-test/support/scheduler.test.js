import assert from "node:assert/strict";
import { test } from "node:test";
import { setImmediate as nextTurn } from "node:timers/promises";
import { runJobs } from "./scheduler.js";

/** Runs six jobs of ten turns each, and gives how many ran at once at most. */
async function peakWith(idleCores) {
  let running = 0;
  let peak = 0;
  const numbers = [1, 2, 3, 4, 5, 6];
  const jobs = numbers.map((number) => async () => {
    peak = Math.max(peak, ++running);
    for (let turn = 0; turn < 10; turn++) await nextTurn();
    running--;
    return number;
  });
  assert.deepEqual(await runJobs(jobs, () => nextTurn(idleCores)), numbers);
  return peak;
}

test("a busy machine runs two jobs at a time", async () => assert.equal(await peakWith(0), 2));

test("an idle machine runs three, and no more", async () => assert.equal(await peakWith(8), 3));
