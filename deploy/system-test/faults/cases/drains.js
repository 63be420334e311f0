import assert from "node:assert/strict";
import { test } from "node:test";
import { eventually } from "../../support/index.js";
import { enterRoom, furnish, hold, uniqueName } from "./support.js";

/** A node is stopped with SIGTERM. */
export function drainCases(cluster) {
  const [a, b, c] = cluster.nodes;

  test("a drain lets running calls finish, and moves its clients without a loss", async () => {
    const room = uniqueName();
    const page = await enterRoom(a, room, { fallback: b });
    const assertFurnishedOn = await furnish(page, a, room);
    const call = await hold(page, a, (n) => n + 1);

    const exited = a.terminate();
    await eventually(async () => (await fetch(`${a.origin}/health/ready`)).status === 503);
    await c.group(room).send("receive", 1);
    assert.equal(await call.callBack(1), 2);
    // The node may be gone before it has answered the test.
    await Promise.allSettled([call.finish("finished"), exited]);

    assert.deepEqual(await call.outcome, { value: "finished" });
    assert.equal(await page.now.node(), "B");
    assert.deepEqual([page.heard, page.resumes], [[1], [true]]);
    await assertFurnishedOn(b);
    assert.ok(!(await cluster.events()).some(({ client }) => client === page.id));
  });
}
