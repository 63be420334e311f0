import assert from "node:assert/strict";
import { connectReady, eventually, within } from "../support/index.js";

export const upTo = (count) => Array.from({ length: count }, (_, i) => i + 1);

/** Calls a room from a node's own code. */
export const ask = (node, type, id, path, ...args) => node.custom("room", { type, id, path, args });

/** The nodes, starting with one of them. */
export const startingAt = (nodes, index) => nodes.map((_, i) => nodes[(index + i) % nodes.length]);

/** As `joinCounter`, with a new client. */
export async function enterCounter(nodes, id, options) {
  return joinCounter(await connectReady(nodes), id, options);
}

/** A member of a counter, with the numbers that it was told and anything that broke its stay. */
export async function joinCounter(now, id, options) {
  const room = now.core.join("counter", id, options);
  const member = { now, room, counted: [], breaks: [] };
  room.counted = (count) => {
    member.counted.push(count);
  };
  for (const event of ["reset", "leave"]) room.core.on(event, () => member.breaks.push(event));
  await within(room.ready(), "a join");
  return member;
}

/** Members and nodes count without a pause, until `stop` has checked that nothing went wrong. */
export function keepCounting(members, nodes, id) {
  const results = [];
  const failures = [];
  let running = true;
  let longestWait = 0;
  const repeat = async (add) => {
    while (running) {
      const startedAt = Date.now();
      results.push(await add());
      longestWait = Math.max(longestWait, Date.now() - startedAt);
    }
  };
  // One member predicts its additions. If one showed twice or vanished, its count would go back.
  const [{ room: optimist }] = members;
  const predictedAdd = optimist.add.withOptimisticUpdate((draft) => {
    draft.count = (draft.count ?? 0) + 1;
  });
  optimist.core.watch("count", (count, before) => {
    if (count < before) failures.push(`The count went back from ${before} to ${count}`);
  });
  const loops = [
    ...members.flatMap(({ room }) =>
      upTo(3).map(() => (room === optimist ? predictedAdd : room.add)),
    ),
    ...nodes.map((node) => () => ask(node, "counter", id, "add")),
  ].map((add) => repeat(add).catch((failure) => failures.push(failure)));
  return {
    /** Waits until some more calls have been answered. */
    progress() {
      const goal = results.length + 100;
      return eventually(() => failures.length > 0 || results.length >= goal);
    },
    /** Gives the longest that a call has waited, in milliseconds. */
    async stop() {
      running = false;
      await Promise.all(loops);
      assert.deepEqual(failures, []);
      await assertCounted(members, results);
      return longestWait;
    },
  };
}

/** Each call had a number of its own, and every member saw them all, in order, without a break. */
export async function assertCounted(members, results) {
  const expected = upTo(results.length);
  assert.deepEqual(
    results.toSorted((a, b) => a - b),
    expected,
  );
  for (const { room, counted, breaks } of members) {
    await eventually(() => counted.length >= expected.length);
    assert.deepEqual(counted, expected);
    assert.equal(room.count, expected.length);
    assert.deepEqual(breaks, []);
    assert.equal(room.left, undefined);
  }
}
