import assert from "node:assert/strict";
import { setTimeout as sleep } from "node:timers/promises";
import { eventually, eventuallyEqual, received } from "../../support/index.js";
import { CLOSURE_TIMEOUT, idOf, unique } from "../world.js";

const EXPIRED = { code: "expired" };

/** Waits until a callback that is made now, and never used, has expired. */
async function outliveACallback(w) {
  const witness = await w.page(w.b);
  await witness.ignore(() => {});
  await eventually(() => witness.core.stats().callbacks === 0);
}

export default (test) => {
  test("a function two levels inside an argument is called three times", async (w) => {
    const now = await w.page(w.b);
    const steps = [];
    const report = (step) => `${steps.push(step)} steps`;
    assert.deepEqual(await now.reportThrice({ progress: { report } }), ["3 steps"]);
    assert.deepEqual(steps, [1, 2, 3]);
  });

  test("a server function in a result works from any page, then expires", async (w) => {
    const [first, second] = await Promise.all([w.page(w.a), w.page(w.b, { use: (f) => f() })]);
    const [next] = (await first.counter()).tools;

    assert.equal(await next(), 1);
    assert.equal(await first.callClient(idOf(second), "use", next), 2);
    assert.equal(await next(), 3);

    await eventually(async () => (await w.a.stats()).tables.callbacks === 0);
    await assert.rejects(next(), EXPIRED);
  });

  test("a page's function passes through pages on other nodes, and comes home", async (w) => {
    const [owner, middle, last] = await w.threePages();
    const calls = [];
    const mine = (who) => calls.push(who);
    middle.pass = ({ fn }) => middle.callClient(idOf(last), "use", [fn]);
    last.use = async ([fn]) => ({ counts: [await fn("last"), await fn("again")], fn });
    await w.sync(w.a, middle, last);

    const { counts, fn } = await owner.callClient(idOf(middle), "pass", { fn: mine });

    assert.deepEqual(counts, [1, 2]);
    await fn("home");
    assert.deepEqual(calls, ["last", "again", "home"]);
  });

  test("a function in a group send can be called by each member", async (w) => {
    const pages = await w.threePages("room");
    for (const [index, now] of pages.entries()) now.ask = (reply) => reply(index);
    await w.sync(w.a, ...pages);
    const replies = new Set();
    await pages[0].sendTo("room", "ask", (index) => void replies.add(index));
    await eventuallyEqual(() => replies, new Set([0, 1, 2]));
  });

  test("a callback lives while it is used, and expires after its last use", async (w) => {
    const now = await w.page(w.b);
    const name = unique("callback");
    await now.hold(name, () => "alive");

    for (const until = Date.now() + CLOSURE_TIMEOUT * 1.3; Date.now() < until; await sleep(50)) {
      assert.equal(await w.b.custom("callHeld", { name }), "alive");
    }
    await w.assertPagesIdle();
    await assert.rejects(w.b.custom("callHeld", { name }), EXPIRED);
  });

  test("a function that is kept or stored lives until it is let go", async (w) => {
    const [owner, holder, reader] = await w.threePages();
    const name = unique("callback");
    const inbox = received(holder);
    await holder.echo();
    await owner.keep(name, () => "kept by the server");
    await owner.setIn("everyone", "stored", () => "stored in a namespace");
    await owner.callClient(idOf(holder), "receive", () => "kept by a page");
    const kept = inbox[0].keep();

    await outliveACallback(w);

    assert.equal(await w.a.custom("callHeld", { name }), "kept by the server");
    assert.equal(await reader.stored(), "stored in a namespace");
    assert.equal(await kept(), "kept by a page");

    await w.a.custom("release", { name });
    await w.b.everyone.remove("stored");
    kept.release();
    await w.assertPagesIdle();
    await assert.rejects(w.a.custom("callHeld", { name }), EXPIRED);
    await assert.rejects(kept(), EXPIRED);
  });

  test("a kept function ends with its owner", async (w) => {
    const now = await w.page(w.b);
    const name = unique("callback");
    await now.keep(name, () => "alive");
    now.core.close();

    await eventuallyEqual(() => w.b.everyone.count(), 0);
    await assert.rejects(w.b.custom("callHeld", { name }), { code: /^(expired|no_such_client)$/ });
  });
};
