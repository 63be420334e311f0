import assert from "node:assert/strict";
import { eventually, eventuallyEqual, op, received } from "../../support/index.js";
import { idOf } from "../world.js";

const MANY = 100_000;
const BATCH = 2_000;

// 100,000 leaked entries of even 80 bytes would exceed this; the journal and its backups do not.
const HEAP_SLACK = 8 << 20;

const range = (length, from = 0) => Array.from({ length }, (_, index) => from + index);

async function assertHeapReturns(w, work) {
  const before = await Promise.all(w.nodes.map((node) => node.heap()));
  await work();
  for (const [index, node] of w.nodes.entries()) {
    await eventually(async () => {
      const growth = (await node.heap()) - before[index];
      assert.ok(growth < HEAP_SLACK, `The heap of ${node.name} grew by ${growth} bytes`);
    });
  }
}

export default (test) => {
  test("a member that was just added gets a third node's send, 1,000 times", async (w) => {
    const now = await w.page(w.b);
    const inbox = received(now);
    await now.echo();
    for (const round of range(1_000)) {
      await w.a.group(`room ${round}`).add(idOf(now));
      await w.c.group(`room ${round}`).send("receive", round);
    }
    await eventuallyEqual(() => inbox, range(1_000));
  });

  test("100,000 callbacks that never fire leave nothing behind", async (w) => {
    const now = await w.page(w.b);
    await assertHeapReturns(w, async () => {
      for (let sent = 0; sent < MANY; sent += BATCH) {
        await Promise.all(range(BATCH).map(() => now.ignore(() => {})));
      }
      await w.assertPagesIdle();
    });
  });

  // No message goes to a page here, so a second transport would only repeat it.
  if (test.transport !== "websocket") return;

  test("100,000 groups joined and left leave nothing behind", async (w) => {
    const now = await w.page(w.b);
    await w.b.events();
    let changes = 0;
    await assertHeapReturns(w, async () => {
      for (let from = 0; from < MANY; from += BATCH) {
        const groups = range(BATCH, from).map((index) => op.group(`room ${index}`));
        await w.a.run(groups.map((group) => group.add(idOf(now))));
        await w.a.run(groups.map((group) => group.removeMember(idOf(now))));
        changes += (await w.b.custom("takeEvents")).length;
      }
      await eventually(async () => {
        changes += (await w.b.custom("takeEvents")).length;
        assert.equal(changes, 2 * MANY);
      });
      for (const node of w.nodes) assert.equal((await node.stats()).tables.groups, 0);
    });
  });
};
