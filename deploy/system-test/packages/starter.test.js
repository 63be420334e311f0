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
  within,
} from "../support/index.js";
import { assertQuotes } from "./manual.js";
import { installBuilt, privateRepository } from "./maven.js";
import { folderOutside, succeed } from "./outside.js";

const outside = folderOutside();
const app = join(outside, "todo");
const JAVA = ["java", ...QUICK_JVM];
let browser;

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
  browser = await launchBrowser();
});
after(() => browser?.close());

async function startAndVisit(t, ...args) {
  const node = startProcess([...JAVA, "-jar", "target/todo.jar", "0", ...args], { cwd: app });
  t.after(() => node.stop());
  const [url] = await node.printed(/http:\/\/\S+\//);
  const page = await openPage(browser, url);
  await page.waitForSelector("[type=submit]:enabled");
  return { node, page };
}

async function add(page, text) {
  await page.fill("#text", text);
  await page.press("#text", "Enter");
}

const shows = (page, selector, expected) =>
  eventuallyEqual(() => page.locator(selector).allTextContents(), expected);

test("the starter runs on one node, keeps its boards apart, and shows HTML as text", async (t) => {
  const { page } = await startAndVisit(t);
  await add(page, "<b>Milk</b>");
  await shows(page, "li span, li small", ["<b>Milk</b>", "Someone"]);
  await add(page, " ");
  await shows(page, "[role=status]", ["Write something to do"]);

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
  assert.match(readFileSync(report, "utf8"), /Tests run: 4, Failures: 0, Errors: 0, Skipped: 0/);
  assertQuotes("docs/testing.md", app);
});

test("the starter's README generates its TypeScript declarations", async () => {
  const [command] = /java -cp [^`]+/.exec(readFileSync(join(app, "README.md"), "utf8"));
  await succeed(app, "sh", "-c", command);
  assert.match(
    readFileSync(join(app, "board.d.ts"), "utf8"),
    /setDone: \(name: string, id: number, done: boolean\)/,
  );
});
