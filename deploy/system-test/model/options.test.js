// The options of the NowJS manual. Each test starts apps of its own in one JVM, on their own ports.
// Needs: chromium
import assert from "node:assert/strict";
import { after, afterEach, before, describe, it } from "node:test";
import {
  assertIdle,
  closeClients,
  connect,
  connectReady,
  eventuallyEqual,
  launchBrowser,
  openPage,
  startNode,
  startProxy,
} from "../support/index.js";
import { MODEL_APP, unique } from "./world.js";

const SCRIPT = '<script src="/nowjs/now.js"></script>';

describe("options", () => {
  let node;
  let browser;
  const apps = [];

  before(async () => {
    [node, browser] = await Promise.all([startNode(MODEL_APP), launchBrowser()]);
  });
  afterEach(() => {
    closeClients();
    return assertIdle(apps.splice(0));
  });
  after(() => Promise.all([node?.kill(), browser?.close()]));

  async function startApp(options = {}, page = SCRIPT) {
    const name = unique("app");
    const fields = { options: { ...options, name, resumeWindow: 1_000 }, page };
    const port = await node.custom("startApp", fields);
    apps.push({ name, alive: true, stats: () => node.custom("appStats", { name }) });
    const origin = `http://127.0.0.1:${port}`;
    return { name, port, origin, url: `${origin}/nowjs` };
  }

  /** Opens a page, gives what a script in it returns, and closes it. */
  async function inPage(app, script, argument) {
    const page = await openPage(browser, app.origin);
    try {
      const result = await page.evaluate(script, argument);
      assert.deepEqual(page.problems, []);
      return result;
    } finally {
      await page.close();
    }
  }

  it("clientWrite false keeps a page's values from the server, but not its functions", async () => {
    const app = await startApp({ clientWrite: false });
    const greetings = [];
    const now = connect(app, { values: { mine: 1, greet: (name) => greetings.push(name) } });
    now.core.on("error", () => {});
    await now.ready();
    assert.equal((await now.describe()).mine, null);
    now.mine = 2;
    assert.equal((await now.describe()).mine, null);
    assert.deepEqual(greetings, [app.name]);
  });

  it("autoHost false serves no script, and still takes clients", async () => {
    const app = await startApp({ autoHost: false });
    assert.equal((await fetch(`${app.url}/now.js`)).status, 404);
    assert.equal((await (await connectReady(app)).describe()).app, app.name);
  });

  it("host and port send the script's connection to another server", async () => {
    const far = await startApp({ allowedOrigins: ["*"] });
    const near = await startApp({ host: "localhost", port: far.port });
    const page = await openPage(browser, "about:blank");
    const socket = page.waitForEvent("websocket");
    await page.goto(near.origin);

    assert.equal(new URL((await socket).url()).host, `localhost:${far.port}`);
    const { app } = await page.evaluate(() => now.ready().then(() => now.describe()));
    assert.equal(app, far.name);
    await page.close();
  });

  it("scope puts now in another object", async () => {
    const page = `<script>const my = (window.my = { app: {} });</script>${SCRIPT}`;
    const app = await startApp({ scope: "my.app" }, page);
    const found = await inPage(app, async () => {
      await my.app.now.ready();
      return [typeof window.now, (await my.app.now.describe()).app];
    });
    assert.deepEqual(found, ["undefined", app.name]);
  });

  it("client gives the script its default options", async () => {
    const app = await startApp({ client: { transports: ["xhr-polling"] } });
    const requested = await inPage(app, async () => {
      await now.ready();
      await now.describe();
      return performance.getEntriesByType("resource").map((entry) => entry.name);
    });
    assert.ok(
      requested.some((url) => /\/xhr(\?|$)/.test(url)),
      requested.join("\n"),
    );
  });

  it("two connections to two servers on one page are independent", async () => {
    const [first, second] = [await startApp(), await startApp({ allowedOrigins: ["*"] })];
    const seen = await inPage(
      first,
      async (origin) => {
        const other = nowInitialize(origin, {});
        now.mine = "first";
        other.mine = "second";
        await Promise.all([now.ready(), other.ready()]);
        const both = [await now.describe(), await other.describe()];
        other.core.close();
        return [...both, await now.describe()];
      },
      second.origin,
    );
    const own = { app: first.name, clients: 1, mine: "first" };
    assert.deepEqual(seen, [own, { app: second.name, clients: 1, mine: "second" }, own]);
  });

  it("a client says that it cannot connect, and that it has given up", async (t) => {
    const proxy = await startProxy({ host: "127.0.0.1", port: (await startApp()).port });
    t.after(() => proxy.close());
    const events = [];
    proxy.refusing = true;
    const now = connect(proxy);
    for (const name of ["connect_failed", "reconnect_failed"]) {
      now.core.on(name, () => events.push(name));
    }
    await eventuallyEqual(() => events, ["connect_failed"]);
    proxy.refusing = false;
    await now.ready();

    now.core.options.reconnectAttempts = 1;
    proxy.close();
    await eventuallyEqual(() => events, ["connect_failed", "reconnect_failed"]);
  });
});
