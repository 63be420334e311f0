// Needs: chromium
import assert from "node:assert/strict";
import { join } from "node:path";
import { after, before, test } from "node:test";
import { setTimeout as sleep } from "node:timers/promises";
import {
  eventually,
  eventuallyEqual,
  launchBrowser,
  op,
  openPage,
  startNode,
  within,
} from "../support/index.js";

const HEARTBEAT_TIMEOUT = 4000;
const args = ["--pages", join(import.meta.dirname, "pages")];
let browser;
let chat;
let plain;

before(async () => {
  const now = {
    heartbeatInterval: 500,
    heartbeatTimeout: HEARTBEAT_TIMEOUT,
    allowedOrigins: ["*"],
    latestOnly: ["price"],
  };
  [browser, chat, plain] = await Promise.all([
    launchBrowser(),
    startNode({ verticle: null, args }),
    startNode({ args, now }),
  ]);
});
after(() => Promise.all([browser?.close(), chat?.kill(), plain?.kill()]));

async function open(t, url, options) {
  const page = await openPage(browser, url, options);
  t.after(async () => {
    await page.close();
    assert.deepEqual(page.problems, []);
  });
  return page;
}

/** Opens the bare page on one transport, as `link`. */
async function openOn(t, transport, node = plain) {
  const page = await open(t, `${node.origin}/bare.html`);
  const connect = ([origin, transport]) => {
    now.core.close();
    window.link = nowInitialize(origin, { transports: [transport] });
    return link.ready();
  };
  await within(page.evaluate(connect, [plain.origin, transport]), `a link over ${transport}`);
  return page;
}

test("a page in the style of NowJS's multi-room example runs unchanged", async (t) => {
  const lines = async (page) => (await page.textContent("#lines")).trim().split("\n");
  const enter = async (name) => {
    const page = await open(t, "about:blank");
    page.on("dialog", (dialog) => dialog.accept(name));
    await page.goto(chat.origin);
    await eventuallyEqual(() => lines(page), ["Welcome to room 1"]);
    return page;
  };
  const say = async (page, words) => {
    await page.fill("#words", words);
    await page.click("text=Say");
    await eventually(async () => (await lines(page)).at(-1).endsWith(words));
  };
  const [ada, bob] = [await enter("Ada"), await enter("Bob")];
  await say(ada, "one");
  await bob.click("button:text('room 2')");
  await say(bob, "two");
  await say(ada, "three");
  assert.deepEqual((await lines(ada)).slice(1), ["Ada in room 1: one", "Ada in room 1: three"]);
  assert.deepEqual((await lines(bob)).slice(1), ["Ada in room 1: one", "Bob in room 2: two"]);
});

test("two connections to two servers on one page are independent", async (t) => {
  const page = await open(t, `${chat.origin}/bare.html`);
  const seen = await page.evaluate(async (origin) => {
    const other = nowInitialize(origin);
    other.mine = "only there";
    await Promise.all([now.ready(), other.ready()]);
    const apart = [now.room, other.room, typeof now.echo, now.mine];
    now.core.close();
    return [...apart, await other.read("mine")];
  }, plain.origin);
  assert.deepEqual(seen, ["room 1", undefined, "undefined", undefined, "only there"]);
});

test("a page without WebSocket falls back with no further script, and a DOM node is refused", async (t) => {
  for (const withoutWebSocket of [false, true]) {
    const page = await open(t, `${plain.origin}/bare.html`, { withoutWebSocket });
    const seen = await page.evaluate(async () => {
      await now.ready();
      const refusal = await now.echo({ at: document.body }).catch((error) => error.message);
      return [document.scripts.length, now.core.transport, refusal];
    });
    const refusal = "Cannot send a value of type HTMLBodyElement at arguments.0.at";
    const expected = withoutWebSocket ? [1, "xhr-streaming"] : [1, "websocket"];
    assert.deepEqual(seen, [...expected, refusal]);
  }
});

const TRANSPORTS = ["websocket", "xhr-streaming", "xhr-polling"];

for (const transport of TRANSPORTS) {
  test(`900,000 bytes with emoji cross both ways from another origin, over ${transport}`, async (t) => {
    const page = await openOn(t, transport, chat);
    const intact = await page.evaluate(async () => {
      const text = "😀é\u2028x".repeat(90_000);
      return (await link.echo(text)) === text;
    });
    assert.ok(intact);
  });
}

test("pages whose timers fire once a minute stay connected and call without delay", async (t) => {
  const pages = await Promise.all(TRANSPORTS.map((transport) => openOn(t, transport)));
  const throttle = () => {
    const original = setTimeout;
    window.setTimeout = (run, wait = 0) => original(run, Math.max(wait, 60_000));
    window.drops = 0;
    link.core.on("disconnect", () => drops++);
  };
  for (const page of pages) await page.evaluate(throttle);
  // Idling past the heartbeat timeout is the very thing under test.
  await sleep(HEARTBEAT_TIMEOUT * 1.5);
  for (const page of pages) {
    const call = page.evaluate(async () => [await link.echo(1), await link.echo(2), drops]);
    assert.deepEqual(await within(call, "calls that no timer holds up"), [1, 2, 0]);
  }
});

for (const transport of ["websocket", "xhr-streaming"]) {
  test(`a slow page skips to the latest of a hot value, over ${transport}`, async (t) => {
    const page = await openOn(t, transport);
    const first = await page.evaluate(() => {
      window.seen = [];
      link.core.watch("price", () => {
        window.seen.push(link.price);
        for (const until = performance.now() + 10; performance.now() < until; );
      });
      return (link.price ?? 0) + 1;
    });
    const prices = Array.from({ length: 3000 }, (_, i) => first + i);
    await plain.run(prices.map((price) => op.everyone.set("price", price)));
    await eventuallyEqual(() => page.evaluate(() => window.seen.at(-1)), prices.at(-1));
    const seen = await page.evaluate(() => window.seen);
    assert.deepEqual(
      seen,
      seen.toSorted((a, b) => a - b),
    );
    assert.ok(seen.length < prices.length / 3, `${seen.length} steps`);
  });
}
