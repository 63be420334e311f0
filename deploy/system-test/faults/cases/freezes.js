import assert from "node:assert/strict";
import { test } from "node:test";
import { eventually, eventuallyEqual, within } from "../../support/index.js";
import { assertMembers, enterRoom, range, SETTINGS, uniqueName } from "./support.js";

const MEGABYTE = 1_000_000;

/** A node is stopped with SIGSTOP, and continued. */
export function freezeCases(cluster) {
  const [a, b, c] = cluster.nodes;

  /** Sends one more megabyte from A, in ten messages, and waits until the page has them. */
  async function flood(room, page) {
    const first = page.heard.length;
    await a.custom("flood", { group: room, first, count: 10, bytes: MEGABYTE / 10 });
    await eventually(() => page.heard.length === first + 10);
  }

  test("a node that is briefly slow holds up no other, and then catches up", async (t) => {
    const room = uniqueName();
    const [slow, well] = await Promise.all([enterRoom(b, room), enterRoom(c, room)]);
    const { node: id, bytesFromPeers } = await b.stats();
    const backlog = async () => (await a.stats()).peers.find(({ node }) => node === id).backlog;
    t.after(() => b.thaw());

    b.freeze();
    for (const _ of range(3)) await flood(room, well);
    assert.ok((await backlog()) > 0);
    b.thaw();

    await eventuallyEqual(() => slow.heard, range(30));
    await eventuallyEqual(backlog, 0);
    assert.ok(!slow.resumes.includes(false));
    const received = (await b.stats()).bytesFromPeers - bytesFromPeers;
    assert.ok(received < 6 * MEGABYTE, `3 MB took ${received} bytes`);
  });

  test("while B is frozen, A's memory is bounded, C is served and counts answer; B recovers", async (t) => {
    const room = uniqueName();
    const [frozen, well] = await Promise.all([enterRoom(b, room), enterRoom(c, room)]);
    const heapBefore = await a.heap();
    t.after(() => b.thaw());

    b.freeze();
    for (const _ of range(60)) {
      await flood(room, well);
      assert.equal(await within(a.group(room).has(well.id), "a query"), true);
      for (const { backlog } of (await a.stats()).peers) {
        assert.ok(backlog <= 2 * SETTINGS.maxPeerBacklog + MEGABYTE, `${backlog} bytes wait`);
      }
    }
    assert.ok([1, 2].includes(await within(a.group(room).count(), "a count")));
    const growth = (await a.heap()) - heapBefore;
    assert.ok(growth < 35 * MEGABYTE, `60 MB of broadcasts left ${growth} bytes on A's heap`);
    await within(a.group(room).set("topic", "thaw"), "a write");
    assert.deepEqual([well.heard, well.resumes], [range(600), []]);

    b.thaw();
    await cluster.formed();
    await eventually(() => frozen.resumes.includes(false));
    await frozen.now.join(room);
    await assertMembers(cluster.nodes, room, [frozen.now.core.clientId, well.id]);
    await eventuallyEqual(() => frozen.now.topic, "thaw");
    await a.group(room).send("receive", "from A");
    await eventuallyEqual(() => frozen.heard.at(-1), "from A");
    await frozen.now.sendTo(room, "receive", "from B");
    await eventuallyEqual(() => well.heard.at(-1), "from B");
    assert.deepEqual(well.resumes, []);
  });
}
