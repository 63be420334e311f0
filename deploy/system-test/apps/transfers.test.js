// Needs: postgresql
import assert from "node:assert/strict";
import { test } from "node:test";
import { checkTransfers } from "../faults/transfers/check.js";
import { runTransfers, summariseTransfers } from "../faults/transfers/run.js";

test("every chip is accounted for after a kill of one node and of all", async (t) => {
  const sizes = { transfers: 3000, kills: 1, "kill-all": 1 };

  const result = await runTransfers({ seed: 1, store: "postgres", ...sizes });

  const summary = summariseTransfers(result);
  assert.ok(!result.failure && result.violations.length === 0, summary);
  const { credited, refunded, kills, killsOfAll } = result.totals;
  assert.deepEqual([credited + refunded, kills, killsOfAll], [3000, 1, 1]);
  assert.ok(refunded > 0, summary);
  t.diagnostic(summary);
});

test("the checker finds each way in which a transfer can go wrong", () => {
  const toB = (number) => ({ number, to: "b", chips: 5, unwanted: number === 3 });
  const plan = new Map([["a", [1, 2, 3].map(toB)]]);
  const check = (credited, refunded, gain = 10) =>
    checkTransfers(plan, [
      { id: "a", gain: -10, posts: refunded.map((number) => ["refunded", "a", number]) },
      { id: "b", gain, posts: credited.map((number) => ["credited", "a", number]) },
    ]).map(({ kind }) => kind);

  assert.deepEqual(check([1, 2], [3]), []);
  assert.deepEqual(check([1], [3]), ["lost"]);
  assert.deepEqual(check([1, 2, 2], [3]), ["repeated"]);
  assert.deepEqual(check([1, 2, 3], [3]), ["repeated"]);
  assert.deepEqual(check([2, 1], [3]), ["reordered"]);
  assert.deepEqual(check([1], [2, 3]), ["misdirected"]);
  assert.deepEqual(check([1, 2, 4], [3]), ["invented"]);
  assert.deepEqual(check([1, 2], [3], 15), ["balance"]);
});
