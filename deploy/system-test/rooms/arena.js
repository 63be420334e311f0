import assert from "node:assert/strict";
import { randomUUID } from "node:crypto";
import { connectReady, eventually } from "../support/index.js";
import { ask } from "./players.js";

const SAVE_INTERVAL = 1_000;

/** Keeps sending one-way steps to a room with a `saveInterval` that this node owns. */
export async function playRelaxed(nodes, owner) {
  const id = await eventually(async () => {
    const candidate = randomUUID();
    return (await ask(owner, "arena", candidate, "owner")) === owner.name && candidate;
  });
  const now = await connectReady(nodes.filter((node) => node !== owner));
  const arena = now.core.join("arena", id);
  await arena.ready();
  const seen = [];
  const breaks = [];
  arena.core.watch("last", (last) => last && seen.push(last));
  for (const event of ["reset", "leave"]) arena.core.on(event, () => breaks.push(event));
  const timer = setInterval(() => arena.core.send("step"), 20).unref();
  await eventually(() => seen.length > 0 && seen.at(-1).at - seen[0].at > SAVE_INTERVAL);
  return {
    /** Gives the time between the first and the last step that were undone. */
    async stop(expectedBreaks) {
      assert.notEqual(await arena.owner(), owner.name);
      const goal = seen.length + 3;
      await eventually(() => seen.length >= goal);
      clearInterval(timer);
      assert.deepEqual(breaks, expectedBreaks);
      const turn = seen.findIndex(({ count }, i) => i > 0 && count <= seen[i - 1].count);
      if (turn < 0) return 0;
      assert.notDeepEqual(breaks, []);
      const undone = seen.slice(0, turn).filter(({ count }) => count > seen[turn].count);
      const lost = undone.length === 0 ? 0 : undone.at(-1).at - undone[0].at;
      assert.ok(lost <= SAVE_INTERVAL, `The room went back by ${lost} ms`);
      return lost;
    },
  };
}
