// With NOWBRIDGE_GIT_URL=file:///path/to/repo, the jars and the starter come from a clone of it.
// Needs: chromium
import assert from "node:assert/strict";
import { cpSync, readFileSync } from "node:fs";
import { join } from "node:path";
import { after, before, test } from "node:test";
import {
  eventuallyEqual,
  freePort,
  launchBrowser,
  openPage,
  QUICK_JVM,
  ROOT,
  startProcess,
  startProxy,
  within,
} from "../support/index.js";
import { assertQuotes } from "./manual.js";
import { installBuilt, privateRepository } from "./maven.js";
import { folderOutside, succeed } from "./outside.js";

const outside = folderOutside();
const app = join(outside, "todo");
const JAVA = ["java", ...QUICK_JVM];
let browser;
let single;

before(async () => {
  const url = process.env.NOWBRIDGE_GIT_URL;
  const source = url ? join(outside, "clone") : ROOT;
  const repository = privateRepository(outside);
  const maven = ["mvn", "-B", "-q", `-Dmaven.repo.local=${repository}`];
  if (url) {
    await succeed(outside, "git", "clone", url, source);
    await succeed(source, ...maven, "-DskipTests", "install");
  } else {
    installBuilt(repository);
  }
  cpSync(join(source, "deploy/starter"), app, { recursive: true });
  await succeed(app, ...maven, "package");
  [browser, single] = await Promise.all([launchBrowser(), start()]);
});
after(() => Promise.all([browser?.close(), single?.node.stop()]));

async function start(...args) {
  const node = startProcess([...JAVA, "-jar", "target/todo.jar", "0", ...args], { cwd: app });
  const [url, port] = await node.printed(/http:\/\/\S+:(\d+)\//);
  return { node, url, host: "127.0.0.1", port: Number(port) };
}

async function visit(t, url, options) {
  const page = await openPage(browser, url, options);
  t.after(() => page.close());
  await page.waitForSelector("[type=submit]:enabled");
  return page;
}

async function startAndVisit(t, ...args) {
  const { node, url } = await start(...args);
  t.after(() => node.stop());
  return { node, page: await visit(t, url) };
}

/** Adds items from the page's own script, which is quicker than typing them. */
const fill = (page, texts, author = "Ada") =>
  page.evaluate(
    async ([texts, author]) => {
      const board = now.core.join("board", document.querySelector("#board").value);
      await board.ready();
      return Promise.all(texts.map((text) => board.add(author, text)));
    },
    [texts, author],
  );

async function add(page, text) {
  await page.fill("#text", text);
  await page.press("#text", "Enter");
}

const shows = (page, selector, expected) =>
  eventuallyEqual(() => page.locator(selector).allTextContents(), expected);

test("the starter runs on one node, keeps its boards apart, and shows HTML as text", async (t) => {
  const page = await visit(t, single.url);
  await add(page, "<b>Milk</b>");
  await shows(page, "li span, li small", ["<b>Milk</b>", "Someone"]);
  await add(page, " ");
  await shows(page, "[role=alert]", ["Write something to do"]);

  await page.fill("#board", "shopping");
  await page.press("#board", "Enter");
  await shows(page, "li span", []);
  await page.waitForSelector("[type=submit]:enabled");
  await add(page, "Bread");
  await shows(page, "li span", ["Bread"]);
  await page.goBack();
  await shows(page, "li span", ["<b>Milk</b>"]);
  assert.deepEqual(page.problems, []);
});

test("a double-click removes one item", async (t) => {
  const page = await visit(t, `${single.url}#double`);
  await fill(page, ["a", "b", "c"]);
  await page.getByText("Remove").first().hover();
  for (const clickCount of [1, 2]) {
    await page.mouse.down({ clickCount });
    await page.mouse.up({ clickCount });
    await shows(page, "li span", ["b", "c"]);
  }
  await add(page, "d");
  await shows(page, "li span", ["b", "c", "d"]);
});

test("a click on a checkbox counts although the list changes during it", async (t) => {
  const page = await visit(t, `${single.url}#moving`);
  const [first] = await fill(page, ["a", "b", "c"]);
  await page.locator("li input").nth(1).hover();
  await page.mouse.down();
  await page.evaluate((id) => now.core.join("board", "moving").core.remote("remove")(id), first);
  await page.mouse.up();
  await shows(page, "[role=status]", ["Someone finished: b"]);
  await shows(page, "li span", ["b", "c"]);
  await shows(page, ":checked + span", ["b"]);
});

test("a phone shows long items, and a full board's error in sight and then no more", async (t) => {
  const page = await visit(t, `${single.url}#full`, { viewport: { width: 390, height: 700 } });
  await fill(page, ["Buy milk and bread"], "n".repeat(200));
  const box = (selector) => page.locator(selector).first().boundingBox();
  assert.ok((await box("li span")).height < 30, "the item takes one line");
  assert.ok((await box("h1")).height < 60, "the heading takes one line");
  assert.equal(await page.evaluate(() => document.documentElement.scrollWidth), 390);

  await fill(page, Array(499).fill("item"));
  await add(page, "One too many");
  await shows(page, "[role=alert]", ["The board is full"]);
  const { y, height } = await box("[role=alert]");
  assert.ok(y >= 0 && y + height <= 700, `the error is at ${y}`);
  assert.equal(await page.inputValue("#text"), "One too many");
  await page.fill("#text", "Another");
  assert.equal(await page.isVisible("[role=alert]"), false);
});

test("a link with a plain percent sign opens that board", async (t) => {
  const page = await visit(t, `${single.url}#50%`);
  await add(page, "Half");
  await shows(page, "li span", ["Half"]);
  assert.deepEqual([await page.inputValue("#board"), page.problems], ["50%", []]);
});

test("a removal that was queued over a restart removes no other item", async (t) => {
  const proxy = await startProxy(single);
  t.after(() => proxy.close());
  const page = await visit(t, `${proxy.origin}/#restart`);
  await fill(page, ["Old"]);
  await single.node.stop("SIGKILL");
  proxy.refusing = true;
  await page.waitForFunction(() => now.core.state !== "connected");
  await page.getByText("Remove").click();

  single = await start();
  await fill(await visit(t, `${single.url}#restart`), ["New"]);
  Object.assign(proxy, { target: single, refusing: false });
  await add(page, "Later");
  await shows(page, "li span", ["New", "Later"]);
});

test("changes show before the room has them, and none flickers when it answers", async (t) => {
  const proxy = await startProxy(single);
  t.after(() => proxy.close());
  const page = await visit(t, `${proxy.origin}/#optimistic`);
  const other = await visit(t, `${single.url}#optimistic`);
  await fill(page, ["a", "b"]);
  await page.evaluate(() => {
    const list = document.querySelector("ul");
    const label = (span) => span.textContent + (span.previousElementSibling.checked ? "!" : "");
    const note = () => {
      const items = [...list.querySelectorAll("span")].map(label).join();
      if (items !== views.at(-1)) views.push(items);
    };
    globalThis.views = [];
    new MutationObserver(note).observe(list, { childList: true });
    // A checkbox changes without a mutation. This watcher runs after that of the page.
    now.core.join("board", "optimistic").core.watch("todos", note);
  });

  // The room runs the calls, but its turns and answers are lost until the page is back.
  proxy.blackHole("toClient");
  await add(page, "c");
  await page.getByLabel("b Ada").check();
  await page.getByText("Remove").first().click();
  await add(page, " ");
  await shows(page, "li span", ["b", "c", " "]);
  await shows(other, "li span", ["b", "c"]);
  await fill(other, ["d"]);
  await page.evaluate(() => now.core.reconnect());
  await shows(page, "[role=alert]", ["Write something to do"]);
  await add(page, "e");
  await shows(page, "li:has(:enabled) span", ["b", "c", "d", "e"]);
  const expected = ["a,b,c", "a,b!,c", "b!,c", "b!,c, ", "b!,c,d", "b!,c,d,e"];
  assert.deepEqual([await page.evaluate(() => views), page.problems], [expected, []]);
});

test("two nodes of the starter share one board, which outlives the first", async (t) => {
  const ports = [await freePort(), await freePort()];
  const members = ports.map((port) => `127.0.0.1:${port}`);
  const first = await startAndVisit(t, `${ports[0]}`, ...members);
  await first.page.fill("#name", "Ada");
  await add(first.page, "Milk");
  const second = await startAndVisit(t, `${ports[1]}`, ...members);
  await shows(second.page, "li span, li small", ["Milk", "Ada"]);
  await shows(second.page, "#people", ["Here: Ada, Someone"]);

  await add(second.page, "Bread");
  await first.page.getByLabel("Bread").check();
  await shows(second.page, ":checked + span, [role=status]", ["Bread", "Ada finished: Bread"]);
  await second.page.getByText("Remove").first().click();
  await shows(first.page, "li span", ["Bread"]);

  await first.page.close({ runBeforeUnload: true });
  await within(first.node.stop("SIGTERM"), "the first node to end", { timeout: 60_000 });
  await second.page.reload();
  await shows(second.page, "li span", ["Bread"]);
});

test("the starter's own tests ran, and are those that the manual shows", () => {
  const report = join(app, "target/surefire-reports/com.example.todo.BoardTest.txt");
  assert.match(readFileSync(report, "utf8"), /Tests run: 5, Failures: 0, Errors: 0, Skipped: 0/);
  assertQuotes("docs/testing.md", app);
});

test("the starter's README generates its TypeScript declarations", async () => {
  const [command] = /java -cp [^`]+/.exec(readFileSync(join(app, "README.md"), "utf8"));
  await succeed(app, "sh", "-c", command);
  assert.match(
    readFileSync(join(app, "board.d.ts"), "utf8"),
    /setDone: \(name: string, id: string, done: boolean\)/,
  );
});
