// Needs: chromium
import assert from "node:assert/strict";
import { join } from "node:path";
import { after, before, test } from "node:test";
import {
  closeClients,
  connectReady,
  eventually,
  eventuallyEqual,
  expectLostNode,
  launchBrowser,
  openPage,
  ROOT,
  startProcess,
} from "../support/index.js";
import { describeEverydayUse } from "./chat-everyday.js";
import { enter, reload, shows, texts, userAt } from "./chat-page.js";

/** Well within the resume window. */
const AT_ONCE = { timeout: 15_000 };
let run;
let origin;
let browser;
let ada;
let bob;
let cy;

const clientIdOf = (page) => page.evaluate(() => now.core.clientId);
const nodeOf = async (page) => /node (\S+)/.exec(await page.textContent("#link-detail"))?.[1];

async function visit(name, options) {
  const page = await openPage(browser, origin, options);
  await page.waitForSelector("#text:enabled");
  if (await page.isVisible("#name")) await enter(page, "#name", name);
  return page;
}

/** A client of the kind that NowJS's example is, with the lines that it hears. */
async function guestIn(room, name, url = `${origin}nowjs`) {
  const lines = [];
  const receiveMessage = (from, text) => lines.push(`${from}: ${text}`);
  const now = await connectReady(url, { values: { name, receiveMessage } });
  await now.changeRoom(room);
  return { now, lines };
}

async function gatherIn(room, pages = [ada, bob, cy]) {
  for (const page of pages) await enter(page, "#new-room", room);
  for (const page of pages) await shows(page, "h1", [room]);
  for (const page of pages) await shows(page, "[aria-current=true] .count", [`${pages.length}`]);
}

before(async () => {
  run = startProcess([join(ROOT, "deploy/run"), "--port", "0"], { label: "deploy/run" });
  browser = await launchBrowser();
  [origin] = await run.printed(/http:\/\/127\.0\.0\.1:\d+\//, { timeout: 600_000 });
  ada = await visit("Ada");
  bob = await visit("Bob");
  cy = await visit("Cy", { withoutWebSocket: true });
  // The balancer picks the node, for XHR by a random key, so it may take a few tries.
  await eventually(
    async () => {
      const nodes = await Promise.all([ada, bob, cy].map(nodeOf));
      if (new Set(nodes).size === 3) return true;
      const page = nodes[0] === nodes[1] ? bob : cy;
      await reload(page);
      return false;
    },
    { timeout: 90_000 },
  );
});

after(async () => {
  closeClients();
  await browser?.close();
  await run.stop("SIGINT");
  for (const page of [ada, bob, cy]) assert.deepEqual(page?.problems ?? [], []);
});

test("three pages on three nodes see each other, one without WebSocket", async () => {
  assert.match(await ada.textContent("#link"), /Connected\s+node \S+ · WebSocket/);
  assert.match(await cy.textContent("#link"), /Connected\s+node \S+ · XHR/);
  const said = [];
  for (const page of [ada, bob, cy]) {
    said.push(`Hello from ${await nodeOf(page)}`);
    await enter(page, "#text", said.at(-1));
    for (const reader of [ada, bob, cy]) await shows(reader, ".text", said);
  }
  await shows(bob, ".author", ["Ada", "Bob", "Cy"]);
  await shows(bob, "#people .label", ["Bob", "Ada", "Cy"]);
});

test("a room has its own people, topic, typists and messages, and outlasts a reload", async () => {
  await gatherIn("plans", [ada, cy]);
  await shows(bob, "#rooms button", ["plans2", "room 11", "room 20"]);
  await ada.fill("#text", "Not sent yet");
  await enter(ada, "#topic", "Friday");
  await eventuallyEqual(() => cy.inputValue("#topic"), "Friday");
  assert.equal(await ada.inputValue("#text"), "Not sent yet");
  await eventually(async () => {
    await ada.type("#text", "z");
    assert.equal(await cy.textContent("#typing"), "Ada is typing…");
  });
  await enter(ada, "#text", "Only for us");
  await cy.waitForSelector("text=Only for us");
  await shows(cy, "#typing", [""]);

  const clientId = await clientIdOf(cy);
  await cy.fill("#text", "Half a thought");
  await reload(cy);
  assert.deepEqual(
    [await clientIdOf(cy), await cy.inputValue("#text")],
    [clientId, "Half a thought"],
  );
  await shows(cy, ".text", ["Only for us"]);
  await shows(ada, "#people .note", ["you"]);
  await eventuallyEqual(() => cy.inputValue("#topic"), "Friday");
  await shows(ada, "#people .label", ["Ada", "Cy"]);
  assert.equal(await bob.inputValue("#topic"), "");
  assert.ok(!(await texts(bob, ".text")).includes("Only for us"));
});

test("history comes on entering and on scrolling up, and a reload keeps the place", async () => {
  const guest = await guestIn("archive", "Old page");
  const said = Array.from({ length: 130 }, (_, i) => `line ${i + 1}`);
  await Promise.all(said.map((text) => guest.now.distributeMessage(text)));
  await enter(bob, "#new-room", "archive");
  await shows(bob, ".text", said.slice(-50));
  await shows(bob, "#people :is(.label, .note)", ["Bob", "you", "Old page", "guest"]);
  const heightOf = async (text) => (await bob.getByText(text, { exact: true }).boundingBox()).y;

  await bob.evaluate(() => document.querySelector("#log").scrollTo(0, 0));
  await shows(bob, ".text", said.slice(-100));
  await bob.getByText("line 50", { exact: true }).evaluate((line) => line.scrollIntoView());
  const height = await heightOf("line 55");
  await reload(bob);
  await eventually(async () => Math.abs((await heightOf("line 55")) - height) < 2);
  await bob.evaluate(() => document.querySelector("#log").scrollTo(0, 0));
  await shows(bob, ".text", said);

  await enter(bob, "#text", "Hello, old page");
  await eventuallyEqual(() => guest.lines.at(-1), "Bob: Hello, old page");
  guest.now.core.close();
});

test("a direct message is counted until it is read, and nobody else sees it", async () => {
  await gatherIn("hall");
  await ada.click("#people button:has-text('Bob')");
  await shows(ada, "h1, #peers .label", ["Bob", "Bob"]);
  await enter(ada, "#text", "Psst");
  await shows(bob, "#peers .label, #peers .unread", ["Ada", "1"]);
  await bob.click("#peers button");
  await shows(bob, "h1, .text, #peers .unread", ["Ada", "Psst"]);
  await enter(bob, "#text", "Yes?");
  await reload(ada);
  await shows(ada, "h1, .text, #peers .unread", ["Bob", "Psst", "Yes?"]);
  await shows(cy, "#peers .label, .text", []);
  await shows(cy, "#people .label", ["Cy", "Ada", "Bob"]);
});

test("a user edits and deletes their own lines, and everyone sees it", async () => {
  await gatherIn("drafts", [ada, bob]);
  for (const text of ["Helo", "Oops"]) await enter(ada, "#text", text);
  await shows(bob, ".text, .actions", ["Helo", "Oops"]);
  await ada.click(".message:has-text('Helo') >> text=Edit");
  await enter(ada, ".editor input", "Hello");
  ada.once("dialog", (dialog) => dialog.accept());
  await ada.click(".message:has-text('Oops') >> text=Delete");
  for (const page of [ada, bob]) await shows(page, ".text", ["Hello"]);
  await reload(bob);
  await shows(bob, ".text", ["Hello"]);
  assert.equal(await bob.locator(".edited").count(), 1);
});

test("a duplicated tab is the same user in a session of its own", async () => {
  await gatherIn("mirror", [ada]);
  // Like a duplicate, a window that a page opens starts with a copy of its sessionStorage.
  const [twin] = await Promise.all([
    ada.waitForEvent("popup"),
    ada.evaluate(() => void open(location)),
  ]);
  await shows(twin, "#people .label, [aria-current=true] .count", ["2", "Ada"]);
  assert.notEqual(await clientIdOf(twin), await clientIdOf(ada));
  await twin.evaluate(() => now.core.close());
  await twin.close();
  await shows(ada, "[aria-current=true] .count", ["1"]);
});

test("HTML in a name, room, topic or message shows as text", async () => {
  const html = '<img src=x onerror="throw 1"><b>';
  await gatherIn(html);
  await enter(ada, "#name", html);
  await enter(ada, "#topic", html);
  await enter(ada, "#text", html);
  for (const place of ["h1", "#rooms .label", "#people .label", ".author", ".text"]) {
    await eventually(async () => (await texts(bob, place)).includes(html));
  }
  await eventuallyEqual(() => bob.inputValue("#topic"), html);
  assert.equal(await bob.locator("b, img[src=x]").count(), 0);
  await enter(ada, "#name", "Ada");
  await gatherIn("__proto__");
});

test("a phone-sized page works by keyboard, and nothing overflows it", async () => {
  const phone = await visit("", { viewport: { width: 360, height: 640 } });
  const room = "w".repeat(200);
  const tabTo = (id, key = "Tab") =>
    eventually(async () => {
      await phone.keyboard.press(key);
      return (await phone.evaluate(() => document.activeElement.id)) === id;
    });
  await tabTo("menu", "Shift+Tab");
  await phone.keyboard.press("Enter");
  await tabTo("new-room");
  for (const text of [room, "m".repeat(500)]) {
    await phone.keyboard.insertText(text);
    await phone.keyboard.press("Enter");
    await shows(phone, "h1", [room]);
  }
  await shows(phone, "h1, .text", [room, "m".repeat(500)]);
  const overflows = () =>
    [document.documentElement, document.querySelector("#log")].map(
      (box) => box.scrollWidth - box.clientWidth,
    );
  assert.equal(await phone.evaluate(() => document.body.scrollWidth), 360);
  assert.deepEqual(await phone.evaluate(overflows), [0, 0]);
  await phone.close();
});

for (const withoutWebSocket of [false, true]) {
  const transport = withoutWebSocket ? "XHR" : "WebSocket";
  test(`a closed page is away at once, over ${transport}`, async () => {
    const guest = await visit("Dee", { withoutWebSocket });
    await gatherIn(`door ${transport}`, [ada, guest]);
    await guest.close({ runBeforeUnload: true });
    await shows(ada, "#people .away .label", ["Dee"], AT_ONCE);
  });
}

test("after a lost session the page is back in its room, and has missed nothing", async () => {
  await gatherIn("attic", [ada, bob]);
  const clientId = await clientIdOf(bob);
  await bob.evaluate(() => {
    now.core.options.persist = false;
    dispatchEvent(new PageTransitionEvent("pagehide"));
  });
  await enter(ada, "#text", "Missed");
  await shows(ada, ".text", ["Missed"]);
  await shows(bob, "#link-state", ["Reconnecting…"]);
  await enter(bob, "#text", "Written meanwhile");
  await bob.evaluate(() => dispatchEvent(new PageTransitionEvent("pageshow", { persisted: true })));
  await ada.waitForSelector("text=Written meanwhile");
  await shows(bob, "h1, .text", ["attic", "Missed", "Written meanwhile"]);
  assert.notEqual(await clientIdOf(bob), clientId);
});

test("a page misses no line, and counts 107 direct messages, while its node is killed", async () => {
  await gatherIn("storm");
  const doomed = await nodeOf(ada);
  const nodes = [...run.log.matchAll(/node (\S+) port (\d+) pid (\d+)/g)];
  const [, , , pid] = nodes.find(([, id]) => id === doomed);
  const [, , port] = nodes.find(([, id]) => id !== doomed);
  const { now: speaker } = await guestIn("storm", "Di", `http://127.0.0.1:${port}/nowjs`);
  const clientId = await clientIdOf(ada);
  // Each has a room of its own with Ada, so that some of these rooms are on the node that dies.
  const adaId = await ada.evaluate(() => now.userId);
  const writers = await Promise.all(
    Array.from({ length: 12 }, (_, i) => userAt(`http://127.0.0.1:${port}/nowjs`, `Writer ${i}`)),
  );
  const directs = await Promise.all(writers.map((writer) => writer.directWith(adaId)));
  const whispers = [];
  const whisperUpTo = (count) => {
    while (whispers.length < count) whispers.push(directs[whispers.length % 12].say("W", "Psst"));
  };

  const said = [];
  const speak = () => speaker.distributeMessage(`line ${said.push(`line ${said.length + 1}`)}`);
  while (said.length < 20) await speak();
  whisperUpTo(80);
  await whispers[20];
  const inFlight = Array.from({ length: 20 }, speak);
  expectLostNode();
  process.kill(Number(pid), "SIGKILL");
  whisperUpTo(107);
  await eventually(async () => {
    inFlight.push(speak());
    return ![doomed, undefined].includes(await nodeOf(ada));
  });
  await Promise.all([...inFlight, ...whispers, speak()]);

  for (const page of [ada, bob, cy]) {
    await eventuallyEqual(() => texts(page, ".text:has-text('line ')"), said);
  }
  assert.equal(await clientIdOf(ada), clientId);
  assert.deepEqual(await texts(ada, "h1, #link-state, #problem"), ["storm", "Connected", ""]);
  await shows(ada, "#unread", ["107 unread"]);
  await enter(ada, "#text", "Still here");
  await cy.waitForSelector("text=Still here");
  assert.equal(await ada.textContent("#unread"), "107 unread");
});

// These need Playwright's clock, and would tell little in a second browser.
if (process.env.TEST_BROWSER !== "firefox") describeEverydayUse(() => browser);
