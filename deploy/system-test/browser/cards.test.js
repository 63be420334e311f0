// Needs: chromium
// One game on `deploy/run --cards`, so each test goes on from the last. SCREENSHOTS=folder saves
// pictures.
import assert from "node:assert/strict";
import { randomUUID } from "node:crypto";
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
  QUICK_JVM,
  ROOT,
  startProcess,
} from "../support/index.js";

const MARKUP = "<i>Bob</i>";
let run;
let origin;
let browser;
let ada;
let bob;
let tableId;

const texts = (page, selector) => page.locator(selector).allTextContents();
const shows = (page, selector, expected) => eventuallyEqual(() => texts(page, selector), expected);
const handOf = (page) => texts(page, "#hand .card");
const hands = () => Promise.all([ada, bob].map(handOf));
const chipsIn = async (page, selector) =>
  (await texts(page, selector)).reduce((sum, text) => sum + Number(text.replace(/,/g, "")), 0);

/** A second join of the page's own table, which shows what its connection has been sent. */
const stateSeenBy = (page) =>
  page.evaluate(async (id) => {
    const table = now.core.join("table", id);
    await table.ready();
    const { game, hands } = table;
    await table.core.leave();
    return { game, hands, userId: now.userId };
  }, tableId);

async function visit(name, viewport) {
  const page = await openPage(browser, origin, { viewport });
  await shows(page, "#wallet", ["1,000"]);
  await page.fill("#name", name);
  return page;
}

async function photograph(page, name) {
  const folder = process.env.SCREENSHOTS;
  if (folder) await page.screenshot({ path: join(folder, `${name}.png`) });
  assert.ok(await page.evaluate(() => document.documentElement.scrollWidth <= innerWidth));
}

const cardsLeft = async () => (await stateSeenBy(ada)).game.seats.map((seat) => seat.cardsLeft);

const nextToPlay = () =>
  eventually(async () => {
    for (const page of [ada, bob]) if (await page.isVisible(".my-turn")) return page;
    return false;
  });

async function playOne() {
  const page = await nextToPlay();
  const [, ...rest] = await handOf(page);
  await page.click("#hand .card >> nth=0");
  await shows(page, "#hand .card", rest);
}

async function ownerOfTable() {
  const [, url] = /Inspector: (\S+)/.exec(run.log);
  const inspector = await connectReady(`${url}nowjs`);
  const { owner } = await inspector.room("table", tableId);
  inspector.core.close();
  return Number(new RegExp(`^node ${owner} port \\d+ pid (\\d+)$`, "m").exec(run.log)[1]);
}

before(async () => {
  run = startProcess([join(ROOT, "deploy/run"), "--cards", "--port", "0"], {
    env: { JAVA_TOOL_OPTIONS: QUICK_JVM.join(" "), NOWBRIDGE_ADMIN_PORT: "0" },
  });
  browser = await launchBrowser();
  [, origin] = await run.printed(/Open (http:\S+) /, { timeout: 600_000 });
  [ada, bob] = await Promise.all([
    visit("Ada", { width: 390, height: 720 }),
    visit(MARKUP, { width: 1200, height: 780 }),
  ]);
});

after(async () => {
  closeClients();
  await browser?.close();
  await run?.stop("SIGTERM");
});

test("a player who cannot pay the buy-in is sent back to the lobby", async () => {
  await ada.click("#stakes [value='100']");
  await shows(ada, "#notice", ["You need 2000 chips for that table"]);
  await ada.waitForSelector("#no-tables");
  await shows(ada, "#wallet", ["1,000"]);
});

test("quick play opens a table, which the lobby shows at once", async () => {
  await ada.click("#stakes [value='5']");
  await shows(ada, "#wallet", ["900"]);
  await shows(bob, "#tables .players", ["Ada"]);
  tableId = new URLSearchParams(new URL(ada.url()).hash.slice(1)).get("table");
  await photograph(bob, "lobby-wide");
});

test("a page cannot pay itself, and a buy-in that arrives too late goes back", async () => {
  const now = await connectReady(`${origin}nowjs`, { auth: { chatKey: randomUUID() } });
  const wallet = now.core.join("wallet", now.userId);
  await wallet.ready();
  await assert.rejects(wallet.core.remote("deposit")(1), { code: "no_such_function" });
  const { userId } = await stateSeenBy(ada);
  await assert.rejects(now.core.join("wallet", userId).ready(), { code: "forbidden" });
  await assert.rejects(now.core.joinAny("table", { where: { stake: 1 }, args: ["Cy"] }), {
    code: "bad_argument",
  });

  const balances = [];
  wallet.core.watch("chips", (chips) => balances.push(chips));
  // These three requests reach the table together, ahead of the wallet's answer.
  const table = now.core.join("table", tableId, { args: ["Cy"] });
  const credited = table.core.remote("credit")(now.userId, 1);
  await Promise.all([assert.rejects(credited, { code: "no_such_function" }), table.core.leave()]);
  await eventuallyEqual(() => balances.slice(-2), [900, 1000]);
});

test("each player sees one hand, and keeps it over a reload", async () => {
  await bob.click("#stakes [value='5']");
  await eventuallyEqual(async () => (await hands()).map((hand) => hand.length), [5, 5]);
  assert.deepEqual((await texts(ada, ".name")).sort(), [MARKUP, "Ada"]);
  for (const page of [ada, bob]) {
    const { hands, userId } = await stateSeenBy(page);
    assert.deepEqual(Object.keys(hands), [userId]);
  }
  const hand = await handOf(bob);
  await bob.reload();
  await shows(bob, "#hand .card", hand);
  await shows(bob, "#wallet", ["900"]);
});

test("a bot is dealt in at the next trick", async () => {
  await ada.click("#add-bot");
  await shows(ada, "#house", ["999,900"]);
  await shows(ada, ".seat.bot .chips", ["100"]);
  for (let i = 0; i < 2; i++) await playOne();
  await eventuallyEqual(cardsLeft, [5, 5, 5]);
});

test("a kill of the table's node keeps the hands, and gives the turn its time back", async () => {
  await playOne();
  await nextToPlay();
  await photograph(ada, "table-narrow");
  await photograph(bob, "table-wide");
  const [dealt, { game }] = await Promise.all([hands(), stateSeenBy(ada)]);

  expectLostNode();
  process.kill(await ownerOfTable(), "SIGKILL");
  await eventually(async () => (await stateSeenBy(ada)).game.turnEnds > game.turnEnds);
  assert.equal((await stateSeenBy(bob)).game.turn, game.turn);
  assert.deepEqual(await hands(), dealt);

  for (let i = 0; i < 3; i++) await playOne();
  await eventually(async () => (await cardsLeft()).every((count) => count <= 3));
});

test("when everyone has left, even in the middle of a trick, the chips add up", async () => {
  await playOne();
  assert.equal(await chipsIn(ada, "#table .chips"), 300);
  await bob.click("#leave");
  await bob.waitForSelector("#tables li");
  await ada.click("#leave");
  await ada.waitForSelector("#no-tables");
  const total = async () =>
    (await chipsIn(ada, "#wallet, #house")) + (await chipsIn(bob, "#wallet"));
  await eventuallyEqual(total, 1_002_000);
  await photograph(ada, "lobby-narrow");
  assert.deepEqual([...ada.problems, ...bob.problems], []);
});
