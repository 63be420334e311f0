import assert from "node:assert/strict";
import { test } from "node:test";
import { setTimeout as sleep } from "node:timers/promises";
import { eventually, eventuallyEqual, launchBrowser, openPage } from "../../support/index.js";
import { assertMembers, enterRoom, eventsOf, range, SETTINGS, uniqueName } from "./support.js";

/** Links that fail while all nodes are well. These share nothing, and can run at once. */
export function linkCases(cluster) {
  const [a, b] = cluster.nodes;

  test("both ends give up a link that stays open but carries nothing", async () => {
    const room = uniqueName();
    const page = await enterRoom(a, room);
    const [silent] = page.link.links;

    silent.blackHole();
    page.link.refusing = true;
    const answer = page.now.echo("sent into the void");
    await b.group(room).send("receive", 1);
    await eventually(() => silent.client.destroyed && silent.server.destroyed);
    await page.comeBackTo(a);

    assert.equal(await answer, "sent into the void");
    assert.deepEqual(page.resumes, [true]);
    assert.deepEqual(page.heard, [1]);
  });

  for (const [where, target] of [
    ["the same node", a],
    ["another node", b],
  ]) {
    test(`a resume on ${where} outlives the old socket that still looked open`, async () => {
      const room = uniqueName();
      const page = await enterRoom(a, room);
      const [old] = page.link.links;

      await page.returnsAfter(() => {
        page.link.target = target;
        old.blackHole();
        old.client.destroy();
      });
      await eventually(() => old.server.destroyed);
      await a.group(room).send("receive", 1);
      await eventuallyEqual(() => page.heard, [1]);
      assert.deepEqual(page.resumes, [true]);

      await page.moveTo(a);
      await b.group(room).send("receive", 2);
      await eventuallyEqual(() => page.heard, [1, 2]);
      assert.deepEqual(page.resumes, [true, true]);
      await assertMembers(cluster.nodes, room, [page.id]);
      assert.deepEqual(await eventsOf(cluster, page.id), ["connect", "join"]);
    });
  }

  test("a page whose timers fire once a minute stays connected, and its calls do not wait", async (t) => {
    const browser = await launchBrowser();
    t.after(() => browser.close());
    const page = await openPage(browser, `${a.origin}/health/live`);
    await page.evaluate(() => {
      for (const name of ["setTimeout", "setInterval"]) {
        const start = window[name];
        window[name] = (run, delay = 0, ...args) => start(run, Math.max(delay, 60_000), ...args);
      }
    });
    await page.addScriptTag({ url: `${a.url}/now.js` });
    const id = await page.evaluate(async () => {
      window.drops = 0;
      now.core.on("disconnect", () => window.drops++);
      now.double = (n) => 2 * n;
      await now.ready();
      return now.core.clientId;
    });

    // The quiet is the fault: a client that needed a timer to stay alive would be dropped in it.
    await sleep(2 * SETTINGS.heartbeatTimeout);

    assert.equal(await b.client(id).withTimeout(20_000).call("double", 4), 8);
    const call = page.evaluate(() => now.echo("prompt"));
    assert.equal(await Promise.race([call, sleep(20_000, "delayed", { ref: false })]), "prompt");
    assert.equal(await page.evaluate(() => window.drops), 0);
    await page.evaluate(() => now.core.close());
  });

  test("a goodbye, a close, a reset and a silence each end in one disconnect", async () => {
    const room = uniqueName();
    const endings = [
      ({ now }) => now.core.close(),
      ({ link }) => link.cut(),
      ({ link }) => link.reset(),
      ({ link }) => link.blackHole(),
    ];
    const pages = await Promise.all(endings.map(() => enterRoom(a, room)));

    for (const [index, page] of pages.entries()) {
      page.link.refusing = true;
      endings[index](page);
    }

    await assertMembers(cluster.nodes, room, []);
    for (const { id } of pages) {
      await eventuallyEqual(
        () => eventsOf(cluster, id),
        ["connect", "disconnect", "join", "leave"],
      );
      await assert.rejects(b.client(id).user(), { code: "no_such_client" });
    }
  });

  test("a client that returns after the resume window is told, and gets fresh state", async () => {
    const room = uniqueName();
    const page = await enterRoom(a, room, { values: { name: "Ada" } });
    await page.now.write("fromServer", 1);

    page.goOffline();
    await assertMembers(cluster.nodes, room, []);
    await page.comeBackTo(b);

    assert.deepEqual(page.resumes, [false]);
    assert.notEqual(page.now.core.clientId, page.id);
    assert.equal(await page.now.read("name"), "Ada");
    assert.equal(page.now.fromServer, undefined);
  });

  test("what either end wrote into a dying link arrives once and in order", async () => {
    const room = uniqueName();
    const [page, listener] = await Promise.all([enterRoom(a, room), enterRoom(b, room)]);

    const sends = [];
    for (const [round, direction] of ["toServer", "toClient", undefined].entries()) {
      page.link.blackHole(direction);
      sends.push(...range(50, round * 50).map((n) => page.now.sendTo(room, "receive", n)));
      if (direction === "toClient") await eventuallyEqual(() => listener.heard, range(100));
      await page.moveTo(a);
      await Promise.all(sends);
    }

    for (const { heard } of [page, listener]) await eventuallyEqual(() => heard, range(150));
  });
}
