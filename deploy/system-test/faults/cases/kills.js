import assert from "node:assert/strict";
import { test } from "node:test";
import { eventually, eventuallyEqual } from "../../support/index.js";
import { assertMembers, enterRoom, eventsOf, furnish, hold, range, uniqueName } from "./support.js";

/** Nodes are stopped with SIGKILL. */
export function killCases(cluster) {
  const [a, b, c] = cluster.nodes;

  test("a node is killed", async (t) => {
    const room = uniqueName();
    const enter = (node) => enterRoom(node, room, { fallback: b });
    const [page, behind, leaver, listener] = await Promise.all([a, a, a, c].map(enter));
    const assertFurnishedOn = await furnish(page, a, room);
    const inFlight = await hold(page, a);
    const answerers = [];
    page.now.ponder = () => new Promise((resolve) => answerers.push(resolve));
    await page.now.echo();
    const answer = c.client(page.id).call("ponder");
    await eventually(() => answerers.length === 1);
    const departed = await enter(a);
    const leftRunning = await hold(departed, a);
    await departed.moveTo(c);
    const quietRoom = uniqueName();
    const arrived = await enterRoom(c, quietRoom);
    await cluster.events();

    // What is sent from now on reaches these two no further than the node that is about to die.
    behind.link.blackHole();
    leaver.link.blackHole();
    await page.now.sendTo(room, "receive", 0);
    await listener.now.sendTo(room, "receive", 1);
    await c.group(room).removeMember(leaver.id);
    await page.now.setIn(room, "score", 5);
    await page.now.sendTo(room, "receive", 2);
    await arrived.returnsAfter(async () => {
      Object.assign(arrived.link, { target: a }).blackHole("toClient");
      await b.group(quietRoom).send("receive", "once");
      arrived.link.reset();
    });
    arrived.link.target = c;
    await page.returnsAfter(() => a.kill());
    await listener.now.sendTo(room, "receive", 3);
    await eventually(() => behind.resumes.length > 0 && leaver.resumes.length > 0);

    await t.test("its client keeps its id, variables, user and groups", async () => {
      assert.deepEqual(page.resumes, [true]);
      await assertFurnishedOn(b);
      assert.deepEqual(await eventsOf(cluster, page.id), ["connect", "join"]);
    });

    await t.test(
      "a call in flight on it ends as outcome_unknown, and does not run again",
      async () => {
        assert.deepEqual(await inFlight.outcome, { code: "outcome_unknown" });
        assert.equal((await b.stats()).tables.runningCalls, 0);
      },
    );

    await t.test("so does the call of a client that had moved away from it", async () => {
      assert.deepEqual(await leftRunning.outcome, { code: "outcome_unknown" });
    });

    await t.test("a client that had only just moved to it gets nothing twice", async () => {
      await eventually(() => arrived.resumes.at(-1) && arrived.resumes.length >= 2);
      await arrived.now.echo();
      assert.deepEqual(arrived.heard, ["once"]);
    });

    await t.test("what resolved calls sent and wrote reaches every member once", async () => {
      for (const { now, heard } of [page, behind, listener]) {
        await eventuallyEqual(() => [heard, now.score], [range(4), 5]);
      }
      assert.deepEqual(behind.resumes, [true]);
    });

    await t.test(
      "a client gets what was sent before it left a room, and nothing later",
      async () => {
        await leaver.now.echo();
        assert.deepEqual([leaver.heard, leaver.resumes], [range(2), [true]]);
      },
    );

    await t.test("another node's call to its client is still answered", async () => {
      answerers[0](42);
      assert.equal(await answer, 42);
      assert.equal(answerers.length, 1);
    });
  });

  test("when two nodes are killed at once, each client misses nothing or is told", async () => {
    const room = uniqueName();
    const enter = (node) => enterRoom(node, room, { fallback: c, values: { name: "Ada" } });
    const pages = await Promise.all([a, a, b, b].map(enter));

    for (const page of pages) page.link.blackHole("toClient");
    await a.group(room).send("receive", "from A");
    await b.group(room).send("receive", "from B");
    await Promise.all([a, b].map((node) => node.group(room).set(`last${node.name}`, true)));
    await Promise.all([a.kill(), b.kill()]);

    for (const { now, heard, resumes, id } of pages) {
      await eventually(() => resumes.length > 0, { timeout: 60_000 });
      assert.equal(await now.read("name"), "Ada");
      await eventually(() => resumes.includes(false) || heard.length >= 2);
      if (resumes.includes(false)) assert.notEqual(now.core.clientId, id);
      else assert.deepEqual(heard.toSorted(), ["from A", "from B"]);
    }
    const ids = pages.map(({ now }) => now.core.clientId);
    await assertMembers([c], "everyone", ids);
  });
}
