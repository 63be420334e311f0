import assert from "node:assert/strict";
import { test } from "node:test";
import { enterRoom, uniqueName } from "../../faults/cases/support.js";
import { connectReady, eventually, eventuallyEqual } from "../../support/index.js";

/** Of 100 KB each: more than `journalSize` and than `maxPeerBacklog`. */
const ROWS = 400;

export function burstCases(cluster) {
  const [a, b, c] = cluster.nodes;

  async function assertRowsReachTheOthers(group) {
    for (const node of [b, c]) {
      await eventuallyEqual(() => node.custom("countRows", { group }), ROWS);
    }
  }

  test("40 MB for a group without members cost no client its session", async () => {
    const [room, group] = [uniqueName(), uniqueName()];
    const pages = await Promise.all(cluster.nodes.map((node) => enterRoom(node, room)));

    await a.custom("writeRows", { group, count: ROWS });
    await a.group(room).send("receive", "after");

    await eventually(() => pages.every(({ heard, resumes }) => heard.length + resumes.length > 0));
    for (const { heard, resumes } of pages) assert.deepEqual([heard, resumes], [["after"], []]);
    await assertRowsReachTheOthers(group);
  });

  test("all that a call sent and wrote arrives, though it was 40 MB and the node is killed as it resolves", async () => {
    const [room, archive] = [uniqueName(), uniqueName()];
    const member = await enterRoom(b, room);
    const caller = await connectReady(a);

    assert.equal(await caller.announceAndArchive(room, archive, ROWS), "done");
    await a.kill();

    await eventuallyEqual(() => [member.heard, member.now.topic], [["news"], "owls"]);
    await assertRowsReachTheOthers(archive);
    await cluster.formed();
    assert.deepEqual([member.heard, member.resumes], [["news"], []]);
  });
}
