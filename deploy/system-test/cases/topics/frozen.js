import assert from "node:assert/strict";
import { test } from "node:test";
import { assertMembers, enterRoom, uniqueName } from "../../faults/cases/support.js";
import { connectReady, eventually, within } from "../../support/index.js";

/** Gives a function that tells whether the promise has settled by now. */
function watchSettling(promise) {
  let settled = false;
  const note = () => {
    settled = true;
  };
  promise.then(note, note);
  return () => settled;
}

/** C is stopped with SIGSTOP, and continued. */
export function frozenCases(cluster) {
  const [a, b, c] = cluster.nodes;
  const peersUp = async (node) => (await node.stats()).peers.filter(({ up }) => up).length;

  test("an asynchronous call that only reads does not wait for others' writes", async () => {
    const name = uniqueName();
    const [reader, writer] = await Promise.all([enterRoom(a, name), enterRoom(a, name)]);
    const read = reader.now.readAtGate(name, "topic");
    await eventually(() => a.custom("awaitsGate", { name }));

    c.freeze();
    const write = writer.now.setIn(name, "topic", "owls");
    const written = watchSettling(write);
    await eventually(() => reader.now.topic === "owls");
    await a.custom("openGate", { name });

    assert.equal(await read, "owls");
    assert.equal(await peersUp(a), 2, "The call waited until the frozen node counted as dead");
    assert.equal(written(), false, "The write did not wait for the frozen node");
    c.thaw();
    await write;
  });

  test("a writer that is far ahead of a node is refused, can wait for it, and loses nothing", async () => {
    const [room, group] = [uniqueName(), uniqueName()];
    const pages = await Promise.all([enterRoom(b, room), enterRoom(c, room)]);
    await a.custom("writable");

    c.freeze();
    const { taken, code } = await a.custom("writeUntilRefused", { group });
    const writable = a.custom("writable");
    const caughtUp = watchSettling(writable);
    await assert.rejects(a.group(room).send("receive", "refused"), { code: "not_sent" });
    assert.equal(code, "not_sent");
    assert.ok(taken > 600, `Twice maxPeerBacklog is 671 writes, and ${taken} were taken`);
    assert.equal(caughtUp(), false);
    c.thaw();
    await within(writable, "the cluster to catch up");
    await a.group(room).send("receive", "after");

    await eventually(() => pages.every(({ heard, resumes }) => heard.length + resumes.length > 0));
    for (const { heard, resumes } of pages) assert.deepEqual([heard, resumes], [["after"], []]);
    for (const node of cluster.nodes) {
      assert.equal(await node.group(group).get("latest.number"), taken);
    }
  });

  test("a client that is kicked while its node is frozen stays kicked", async () => {
    const room = uniqueName();
    const pages = await Promise.all([connectReady(c), connectReady(c), connectReady(c)]);
    const [early, late, spared] = pages.map((now) => now.core.clientId);
    const reasons = [];
    for (const now of pages.slice(0, 2))
      now.core.on("disconnect", ({ code }) => reasons.push(code));
    await Promise.all(pages.map((now) => now.join(room)));
    await a.custom("remember", { client: early });

    c.freeze();
    const earlyKick = a.custom("kickRemembered", { id: early }).catch((failure) => failure);
    await eventually(async () => (await peersUp(a)) === 1 && (await peersUp(b)) === 1);
    await eventually(() => a.client(late).kick("Out"));
    const earlyFailure = await within(earlyKick, "the kick");
    c.thaw();
    await cluster.formed();

    await eventually(
      () =>
        assert.deepEqual(
          pages.map((now) => now.core.state),
          ["closed", "closed", "connected"],
        ),
      { timeout: 15_000 },
    );
    assert.deepEqual(
      reasons.filter((code) => code === "kicked"),
      ["kicked", "kicked"],
    );
    assert.ifError(earlyFailure);
    await assertMembers(cluster.nodes, room, pages[2].core.clientId === spared ? [spared] : []);
  });
}
