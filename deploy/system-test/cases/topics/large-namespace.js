import assert from "node:assert/strict";
import { randomBytes } from "node:crypto";
import { test } from "node:test";
import { range } from "../../faults/cases/support.js";
import { connect, eventually, startProxy, within } from "../../support/index.js";

const PAGES = 200;
const MEGABYTE = 1_000_000;
const BYTES_PER_MILLISECOND = 1000;

/** A proxy that gives each page 8 Mbit/s, and counts in `bytes` what the nodes send. */
async function startSlowProxy(target) {
  const proxy = Object.assign(await startProxy(target), { bytes: 0 });
  proxy.server.on("connection", () => {
    const { server, client } = proxy.links.at(-1);
    server.unpipe(client).resume();
    server.on("data", (data) => {
      proxy.bytes += data.length;
      client.write(data);
      server.pause();
      setTimeout(() => server.resume(), data.length / BYTES_PER_MILLISECOND);
    });
  });
  return proxy;
}

export function largeNamespaceCases(cluster) {
  const [a, b, c] = cluster.nodes;

  test("200 pages share 1 MB in everyone", async (t) => {
    const catalogue = range(1000).map(() => randomBytes(500).toString("hex"));
    await a.everyone.set("catalogue", catalogue);
    const proxy = await startSlowProxy(a);
    t.after(() => proxy.close());
    const pages = range(PAGES).map(() => connect(proxy));
    const resumes = [];
    for (const now of pages) now.core.on("reconnect", ({ resumed }) => resumes.push(resumed));

    async function assertCheapMove(t, to, endTheNode) {
      resumes.length = 0;
      Object.assign(proxy, { target: to, bytes: 0 });
      await Promise.all([endTheNode(), to.everyone.set("movedTo", to.name)]);
      await eventually(() => resumes.length >= PAGES, { timeout: 60_000 });
      await Promise.allSettled(pages.map((now) => now.node()));
      t.diagnostic(`${proxy.bytes} bytes were sent`);

      assert.equal(resumes.filter((resumed) => !resumed).length, 0, "Pages lost their session");
      await eventually(() => pages.every((now) => now.movedTo === to.name));
      assert.equal(resumes.length, PAGES);
      assert.ok(proxy.bytes < PAGES * 10_000, `The move took ${proxy.bytes} bytes`);
      for (const now of pages) assert.equal(now.catalogue[999], catalogue[999]);
    }

    await t.test("they connect at once, and each is sent it once", async (t) => {
      await within(Promise.all(pages.map((now) => now.ready())), "the pages", { timeout: 60_000 });
      t.diagnostic(`${proxy.bytes} bytes were sent`);

      assert.equal(proxy.accepted, PAGES, "Pages had to connect again");
      assert.ok(proxy.bytes < 1.1 * PAGES * MEGABYTE, `Connecting took ${proxy.bytes} bytes`);
      for (const now of pages) assert.equal(now.catalogue[999], catalogue[999]);
    });

    await t.test("after a kill they all resume, and are sent only what changed", (t) =>
      assertCheapMove(t, b, () => a.kill()),
    );

    await t.test(
      "after a graceful stop they all resume, and are sent only what changed",
      async (t) => {
        await cluster.formed();
        await assertCheapMove(t, c, () => b.terminate());
      },
    );
  });
}
