import assert from "node:assert/strict";
import { test } from "node:test";
import fc from "fast-check";
import { connected } from "../../test/support.js";

/** How often `work` looks a key up in the namespace. */
function lookups(work) {
  const { hasOwn } = Object;
  let count = 0;
  Object.hasOwn = (object, key) => ++count && hasOwn(object, key);
  try {
    work();
  } finally {
    Object.hasOwn = hasOwn;
  }
  return count;
}

test("10,000 writes to an array cost no more for 500 watchers of other paths", async (t) => {
  const { now, socket } = await connected(t, { log: [], other: {} });
  const writeFrom = (start) => () => {
    for (let i = start; i < start + 10_000; i++) socket.say(["set", "", 0, ["log", `${i}`], i]);
    for (let i = 0; i < 200; i++) now.log[i] = start;
  };
  const alone = lookups(writeFrom(0));
  for (let i = 0; i < 500; i++) now.core.watch(i % 2 ? `key${i}` : `other.${i}`, assert.fail);

  assert.equal(lookups(writeFrom(10_000)), alone);
  assert.equal(now.log.length, 20_000);
});

test("each watcher hears of exactly the edits that change its value, in order", async (t) => {
  const { now, socket } = await connected(t);
  const paths = ["", "a", "a.0", "a.0.n", "a.1", "a.1.n", "a.3", "a.length", "b", "b.n", "c"];
  const edits = [
    () => now.a.push({ n: 1 }),
    () => now.a.unshift(2),
    () => now.a.pop(),
    () => now.a.reverse(),
    () => Object.assign(now.a, [now.a[1], now.a[0]]),
    () => Object.assign(now, { b: { n: now.a.length } }),
    () => delete now.b,
    () => socket.say(["set", "", 0, ["a", "5"], 5]),
    () => socket.say(["set", "", 0, ["a", "0", "n"], 6]),
    () => socket.say(["del", "", 0, ["b", "n"]]),
    () => socket.say(["state", 1e9, { a: [{ n: 7 }], c: 1 }, null]),
  ];
  now.a = [];
  const latest = paths.map((path) => now.core.get(path));
  let order = [];
  for (const [i, path] of paths.entries()) {
    now.core.watch(path, (value, previous) => {
      if (i === 0) order = [];
      order.push(previous === latest[i] && value !== previous ? i : Number.NaN);
      latest[i] = value;
    });
  }
  for (const edit of fc.sample(fc.constantFrom(...edits), { seed: 1, numRuns: 1000 })) {
    edit();
    for (const [i, path] of paths.entries()) assert.equal(latest[i], now.core.get(path), path);
    assert.ok(order.every((i, at) => i > (order[at - 1] ?? -1)));
  }
});
