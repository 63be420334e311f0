import assert from "node:assert/strict";
import { test } from "node:test";
import { eventually, TRANSPORTS } from "../../support/index.js";
import { enterRoom, eventsOf, furnish, hold, uniqueName } from "./support.js";

/** Clients that resume on another node while all nodes are well. These can run at once. */
export function moveCases(cluster) {
  const [a, b, c] = cluster.nodes;

  test("a client that moves keeps its id, variables, user and groups", async () => {
    const room = uniqueName();
    const page = await enterRoom(a, room);
    const assertFurnishedOn = await furnish(page, a, room);

    await page.moveTo(b);

    assert.equal(await page.now.node(), "B");
    await assertFurnishedOn(b);
    assert.deepEqual(await eventsOf(cluster, page.id), ["connect", "join"]);
  });

  for (const transport of TRANSPORTS) {
    test(`a call and its callback carry on when the client moves, over ${transport}`, async () => {
      const page = await enterRoom(a, uniqueName(), { transport });
      const progress = [];
      const call = await hold(page, a, (step) => progress.push(step));

      assert.equal(await call.callBack("before"), 1);
      page.goOffline();
      const whileAway = call.callBack("away");
      await page.comeBackTo(b);
      assert.equal(await whileAway, 2);
      await page.moveTo(c);
      assert.equal(await call.callBack("after"), 3);
      await call.finish("done");

      assert.deepEqual(await call.outcome, { value: "done" });
      assert.deepEqual(progress, ["before", "away", "after"]);
      assert.deepEqual(page.resumes, [true, true]);
    });
  }

  test("a page's answer finds its caller after the page has moved", async () => {
    const page = await enterRoom(a, uniqueName());
    const answerers = [];
    page.now.ponder = () => new Promise((resolve) => answerers.push(resolve));
    await page.now.echo();
    const answers = [a, c].map((node) => node.client(page.id).call("ponder"));
    await eventually(() => answerers.length === 2);

    await page.moveTo(b);
    for (const answer of answerers) answer(42);

    assert.deepEqual(await Promise.all(answers), [42, 42]);
    assert.equal(answerers.length, 2);
  });
}
