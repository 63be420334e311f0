// Real pages behind a relay that breaks connections or is slow, and pages that are being left.
// Needs: chromium
import assert from "node:assert/strict";
import { join } from "node:path";
import { after, before, test } from "node:test";
import {
  closeClients,
  connectReady,
  eventually,
  eventuallyEqual,
  launchBrowser,
  openPage,
  received,
  startNode,
  within,
} from "../support/index.js";
import { MOMENTS, startRelay } from "../support/relay.js";

const HEARTBEAT_TIMEOUT = 3000;
const TRANSPORTS = ["websocket", "xhr-streaming", "xhr-polling"];
/** Well within the resume window, after which a page is gone without a goodbye too. */
const SOON = { timeout: 8000 };
let browser;
let node;

before(async () => {
  const now = { heartbeatInterval: 500, heartbeatTimeout: HEARTBEAT_TIMEOUT };
  const args = ["--pages", join(import.meta.dirname, "pages")];
  [browser, node] = await Promise.all([launchBrowser(), startNode({ args, now })]);
});
after(() => {
  closeClients();
  return Promise.all([browser?.close(), node?.kill()]);
});

async function relayFor(t) {
  const relay = await startRelay(node);
  t.after(() => relay.close());
  return relay;
}

/** A page that has `link`, and notes what it has `heard` and its `drops`. */
async function visit(t, transport, { direct = false } = {}) {
  const relay = direct ? undefined : await relayFor(t);
  const page = await openPage(browser, `${(relay ?? node).origin}/bare.html`);
  t.after(() => page.close());
  // A request that Playwright holds for inspection dies with the tab.
  await page.unrouteAll();
  const connect = async (transport) => {
    now.core.close();
    window.link = nowInitialize(location.origin, { transports: [transport], reconnectDelay: 20 });
    Object.assign(window, { heard: [], drops: 0 });
    link.receive = (value) => void heard.push(value);
    link.core.on("disconnect", () => drops++);
    await link.ready();
    return link.core.clientId;
  };
  const id = await within(page.evaluate(connect, transport), `a link over ${transport}`);
  return { page, relay, id };
}

/** A Node client in a group of its own, and what that group is sent. */
async function witness(group) {
  const now = await connectReady(node);
  const heard = received(now);
  await now.join(group);
  return heard;
}

for (const transport of TRANSPORTS.slice(1)) {
  test(`a call runs once wherever its upload's connection closes, over ${transport}`, async (t) => {
    const { page, relay, id } = await visit(t, transport);
    const heard = await witness(id);
    const say = (word) =>
      page.evaluate(([id, word]) => link.sendTo(id, "receive", word), [id, word]);
    const words = [];
    for (const moment of Object.keys(MOMENTS)) {
      // The browser repeats a request only on a connection that it has used before.
      await say("warm");
      const broken = relay.breakAt(moment, (request) => request.includes(moment));
      await within(Promise.all([say(moment), broken]), moment);
      words.push("warm", moment);
    }
    await say("last");
    await eventually(() => heard.includes("last"));
    assert.deepEqual(heard, [...words, "last"]);
  });

  test(`no message is lost wherever a poll's connection closes, over ${transport}`, async (t) => {
    const { page, relay, id } = await visit(t, transport);
    const heard = () => page.evaluate(() => window.heard);
    const words = [];
    for (const moment of ["beforeAnswer", "duringAnswer", "afterAnswer"]) {
      await node.client(id).send("receive", "first");
      words.push("first");
      await eventuallyEqual(heard, words);
      const broken = relay.breakAt(moment, (_, answer) => answer.includes("second"));
      await node.client(id).send("receive", "second");
      await within(broken, moment);
      await node.client(id).send("receive", "third");
      words.push("second", "third");
      await eventually(async () => (await heard()).at(-1) === "third");
      assert.deepEqual(await heard(), words);
    }
    assert.equal(await page.evaluate(() => link.core.clientId), id);
  });
}

const EXITS = { navigates: (page) => page.goto("about:blank"), closes: (page) => page.close() };

for (const transport of TRANSPORTS) {
  for (const [exit, leave] of Object.entries(EXITS)) {
    test(`last calls arrive before the goodbye of a page that ${exit}, over ${transport}`, async (t) => {
      const { page, id } = await visit(t, transport, { direct: true });
      const heard = await witness(id);
      await page.evaluate((id) => {
        const report = ({ type }) => link.sendTo(id, "receive", type);
        addEventListener("pagehide", report);
        document.addEventListener("visibilitychange", report);
      }, id);
      await leave(page);
      await eventuallyEqual(() => heard.toSorted(), ["pagehide", "visibilitychange"], SOON);
      const isGone = async () => !(await node.everyone.has(id));
      await eventually(isGone, SOON);
    });
  }
}

test("a value that takes two heartbeat timeouts to arrive costs no client its link", async (t) => {
  const size = 900_000;
  const pages = await Promise.all(TRANSPORTS.map((transport) => visit(t, transport)));
  const programs = await Promise.all(
    TRANSPORTS.map(async (transport) => {
      const relay = await relayFor(t);
      const now = await connectReady(relay, { transport });
      const drops = [];
      now.core.on("disconnect", (reason) => drops.push(reason));
      return { relay, now, drops, id: now.core.clientId };
    }),
  );
  for (const { relay, id } of [...pages, ...programs]) {
    relay.bytesPerSecond = (size * 1000) / (2 * HEARTBEAT_TIMEOUT);
    await node.group("slow").add(id);
  }

  await node.group("slow").set("large", "x".repeat(size));

  for (const { page } of pages) {
    const state = async () => [await link.echo(1), link.large?.length, drops];
    assert.deepEqual(await within(page.evaluate(state), "an echo"), [1, size, 0]);
  }
  for (const { now, drops } of programs) {
    assert.deepEqual([await now.echo(1), now.large?.length, drops], [1, size, []]);
  }
});
