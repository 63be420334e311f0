// Pages in awkward places, and values that JavaScript and Java could read differently.
// Needs: chromium
import assert from "node:assert/strict";
import { writeFileSync } from "node:fs";
import { join } from "node:path";
import { after, before, test } from "node:test";
import { pathToFileURL } from "node:url";
import { folderOutside } from "../packages/outside.js";
import {
  closeClients,
  connectReady,
  eventually,
  eventuallyEqual,
  launchBrowser,
  openPage,
  ROOT,
  startNode,
  within,
} from "../support/index.js";

let browser;
let node;

before(async () => {
  const args = ["--pages", join(import.meta.dirname, "pages")];
  [browser, node] = await Promise.all([launchBrowser(), startNode({ args })]);
});
after(() => Promise.all([closeClients(), browser?.close(), node?.kill()]));

const echoTransport = () =>
  now.core
    .remote("echo")(1)
    .then(() => now.core.transport);

test("functions that a page sets in onload are in its hello, for onConnect to call", async (t) => {
  const page = await browser.newPage();
  t.after(() => page.close());
  const image = new Promise((held) => page.route("**/slow.png", held));
  const hello = new Promise((sent) =>
    page.on("websocket", (socket) => socket.on("framesent", sent)),
  );
  await page.goto(`${node.origin}/onload.html`, { waitUntil: "domcontentloaded" });
  // A round trip gives a client that does not wait the time to connect.
  await page.evaluate(() => fetch("/nowjs/now.js").then((answer) => answer.text()));
  assert.equal(await page.evaluate(() => now.core.state), "connecting");
  await (await image).abort();
  assert.match((await within(hello, "the hello")).payload, /^\["hello".*\[\["welcome"\]/);
});

test("the XHR fallback works under Trusted Types", async (t) => {
  const page = await openPage(browser, `${node.origin}/trusted-types.html`, {
    withoutWebSocket: true,
  });
  t.after(() => page.close());
  await assert.rejects(
    page.evaluate(() => document.write("<p>")),
    /TrustedHTML/,
  );
  assert.deepEqual([await page.evaluate(echoTransport), page.problems], ["xhr-streaming", []]);
});

test("a page from a file is refused, and the log says why", async (t) => {
  const file = join(folderOutside(), "page.html");
  writeFileSync(file, `<script src="${node.url}/now.js"></script>`);
  const page = await browser.newPage();
  t.after(() => page.close());
  await page.goto(pathToFileURL(file).href);
  await eventually(() => assert.match(node.log, /page from a file.*Serve it over HTTP/));
});

test("a sixth tab on XHR is told why it cannot connect, and the others go on", async (t) => {
  const context = await browser.newContext();
  t.after(() => context.close());
  const tabs = await Promise.all(Array.from({ length: 6 }, () => context.newPage()));
  for (const tab of tabs) await tab.goto(`${node.origin}/bare.html`);
  const connect = (options) =>
    new Promise((told) => {
      window.now = nowInitialize(location.origin, { transports: ["xhr-streaming"], ...options });
      now.core.on("ready", () => told("ready"));
      now.core.on("connect_failed", ({ message }) => told(message));
    });
  const sixth = tabs.pop();
  for (const tab of tabs) assert.equal(await tab.evaluate(connect), "ready");
  assert.match(await sixth.evaluate(connect, { connectTimeout: 2000 }), /five tabs at most/);
  for (const tab of tabs) assert.equal(await tab.evaluate(echoTransport), "xhr-streaming");
});

test("early and late members list the keys of an object in one order", async () => {
  const early = await connectReady(node);
  const { everyone } = node;
  for (const name of ["zoe", "max", "ada", "zoe"]) await everyone.set(`players.${name}`, 1);
  await everyone.remove("players.max");
  await everyone.set("players.max.score", 1);
  await everyone.set("ranks", { b: 1, a: 1 });
  await everyone.set("ranks", { a: 1, b: 1 });
  await everyone.remove("ranks.a");
  await everyone.set("ranks.a", 2);
  const expected = [
    ["zoe", "ada", "max"],
    ["b", "a"],
  ];
  for (const now of [early, await connectReady(node)]) {
    await eventuallyEqual(() => [now.players, now.ranks].map(Object.keys), expected);
  }
});

test("binary values, odd numbers and odd text come back from Java unchanged", async () => {
  const now = await connectReady(node);
  const floats = Float64Array.of(1.5, -0);
  assert.deepEqual(new Float64Array((await now.echo(floats)).buffer), floats);
  assert.deepEqual(await now.echo(new ArrayBuffer(0)), new Uint8Array());
  const odd = [
    2 ** 53,
    2 ** 63,
    1e21,
    5e-324,
    -0,
    5n,
    "\ud800",
    "\0",
    new Date(-8.64e15),
    { "\udc00": 1, "": 2 },
  ];
  assert.deepEqual(await now.echo(odd), odd);
});

test("a page and its frames each keep their own session over a reload", async (t) => {
  const page = await openPage(browser, `${node.origin}/frames.html`);
  t.after(() => page.close());
  const clientIds = () =>
    page.evaluate(() => {
      const all = [window, frames[0], frames[1], frames[2], frames[2][0]];
      return Promise.all(all.map(({ now }) => now.ready().then(() => now.core.clientId)));
    });
  const ids = await clientIds();
  assert.equal(new Set(ids).size, 5);
  await page.reload();
  assert.deepEqual(await clientIds(), ids);
  await page.evaluate(
    () =>
      new Promise((loaded) => {
        frames[1].frameElement.onload = () => loaded();
        frames[1].location.reload();
      }),
  );
  assert.deepEqual([await clientIds(), page.problems], [ids, []]);
});

test("under zone.js, only the failures that nobody handles raise the error event", async (t) => {
  const page = await browser.newPage();
  t.after(() => page.close());
  await page.addInitScript({
    path: join(ROOT, "web-client/node_modules/zone.js/bundles/zone.umd.js"),
  });
  await page.goto(`${node.origin}/bare.html`);
  const [isPatched, errors] = await page.evaluate(async () => {
    const errors = [];
    const last = new Promise((heard) =>
      now.core.on("error", ({ message }) => {
        errors.push(message.match(/(un)?handled\w+/)?.[0] ?? message);
        if (message.includes("unhandledLast")) heard();
      }),
    );
    await now.ready();
    now.core.watch("n", async () => {
      throw new Error("unhandledInListener");
    });
    now.n = 1;
    const fail = (name) => now.core.remote(name)();
    const ignore = () => {};
    await fail("handledAfterFinally").finally(ignore).catch(ignore);
    await fail("handledInChain").then(ignore).finally(ignore).then(ignore, ignore);
    await Promise.resolve(fail("handledByResolve")).catch(ignore);
    await Promise.all([fail("handledByAll")]).catch(ignore);
    await Promise.resolve()
      .then(() => fail("handledByReturn"))
      .catch(ignore);
    await now.core.join("handledJoin!", "1").ready().finally(ignore).catch(ignore);
    await (async () => await fail("handledByAwait"))().catch(ignore);
    fail("unhandledLast").finally(ignore);
    await Promise.race([last, new Promise((resolve) => setTimeout(resolve, 10_000))]);
    return [Promise !== Object.getPrototypeOf((async () => {})()).constructor, errors];
  });
  assert.deepEqual([isPatched, errors], [true, ["unhandledInListener", "unhandledLast"]]);
});
