// Follows docs/tutorial.md in a folder outside the checkout: its files, and its commands as typed.
// Needs: chromium
import assert from "node:assert/strict";
import { mkdirSync, readFileSync, symlinkSync, writeFileSync } from "node:fs";
import { dirname, join } from "node:path";
import { test } from "node:test";
import { folderOutside, succeed } from "../packages/outside.js";
import {
  eventuallyEqual,
  freePort,
  JAR,
  launchBrowser,
  openPage,
  QUICK_JVM,
  ROOT,
  startProcess,
} from "../support/index.js";

const tutorial = readFileSync(join(ROOT, "docs/tutorial.md"), "utf8");
const folder = folderOutside();

async function commandsOnFreePorts() {
  let text = [...tutorial.matchAll(/^```sh\n(.*?)^```/gms)].map(([, block]) => block).join("");
  for (const port of [8080, 8081, 5701, 5702]) {
    text = text.replace(new RegExp(`\\b${port}\\b`, "g"), await freePort());
  }
  return text.replaceAll("\\\n", "").trim().split("\n");
}

async function start(t, command) {
  const [java, ...args] = command.split(/ +/);
  const node = startProcess([java, ...QUICK_JVM, ...args], { cwd: folder });
  t.after(() => node.stop());
  const [url] = await node.printed(/http:\/\/127\.0\.0\.1:\d+/);
  return { node, url };
}

async function bid(page, name, amount) {
  await page.fill("[name=bidder]", name);
  await page.fill("[name=amount]", `${amount}`);
  await page.click("button");
}

const shows = (page, selector, texts) =>
  eventuallyEqual(() => page.locator(selector).allTextContents(), texts);

test("the tutorial leads to an auction that outlives a node", async (t) => {
  symlinkSync(JAR, join(folder, "nowbridge.jar"));
  for (const [, name, text] of tutorial.matchAll(/ as `([^`]+)`:\n\n```\w+\n(.*?)^```/gms)) {
    mkdirSync(dirname(join(folder, name)), { recursive: true });
    writeFileSync(join(folder, name), text);
  }
  const [compile, alone, first, second] = await commandsOnFreePorts();
  assert.ok(first.startsWith(alone), "the cluster's command only adds to that of one server");
  await succeed(folder, ...compile.split(" "));
  const [browser, one, two] = await Promise.all([
    launchBrowser(),
    start(t, first),
    start(t, second),
  ]);
  t.after(() => browser.close());
  const [ada, bob] = [await openPage(browser, one.url), await openPage(browser, two.url)];

  await bid(ada, "Ada", 10);
  await shows(bob, "#high, li", ["10", "Ada bids 10"]);
  await bid(bob, "Bob", 7);
  await shows(bob, "output", ["Bid more than 10"]);

  await one.node.stop("SIGKILL");
  await bid(bob, "Bob", 20);
  await shows(bob, "#high, li", ["20", "Ada bids 10", "Bob bids 20"]);
  await start(t, first);
  await shows(ada, "#high, li", ["20", "Ada bids 10", "Bob bids 20"]);
});
