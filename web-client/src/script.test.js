import assert from "node:assert/strict";
import { readFileSync } from "node:fs";
import { test } from "node:test";
import { runInNewContext } from "node:vm";
import { gzipSync } from "node:zlib";
import { Clock, fakeWebSocket, SERVER, turn } from "../test/support.js";

const script = readFileSync(new URL("../dist/now.js", import.meta.url), "utf8");
const PLACEHOLDER = '"__NOW_CONFIG__"';

/** Runs now.js as a page at https://site.test/ would. */
function load(src, config, globals = {}) {
  const sockets = [];
  const clock = new Clock();
  const events = new EventTarget();
  const window = {
    ...{ URL, TextEncoder, TextDecoder, AbortController, queueMicrotask, performance, console },
    WebSocket: fakeWebSocket(sockets),
    setTimeout: clock.set,
    clearTimeout: clock.clear,
    addEventListener: events.addEventListener.bind(events),
    location: { href: "https://site.test/page" },
    onload: null,
    document: { currentScript: { src }, readyState: "loading" },
    ...globals,
  };
  window.window = window;
  runInNewContext(config ? script.replace(PLACEHOLDER, JSON.stringify(config)) : script, window);
  const parsed = async () => {
    events.dispatchEvent(new Event("DOMContentLoaded"));
    await turn();
    return sockets.map(({ url }) => url);
  };
  return { window, sockets, parsed, clock, events };
}

test("now.js is at most 24 KiB gzipped and has one place for the server's settings", () => {
  assert.ok(gzipSync(script).length <= 24 * 1024, `${gzipSync(script).length} bytes`);
  assert.equal(script.split(PLACEHOLDER).length, 2);
});

test("now.js finds its server behind a TLS proxy with a path prefix", async () => {
  for (const config of [undefined, { host: null, port: 0, scope: "window", client: {} }]) {
    const { parsed } = load("https://proxy.test/app/nowjs/now.js?v=2", config);
    assert.deepEqual(await parsed(), ["wss://proxy.test/app/nowjs/websocket"]);
  }
});

test("now.js follows the server's host, port, scope and client options", async () => {
  const config = { host: "::1", port: 81, scope: "app.shared", client: { offline: "drop" } };
  const { window, parsed } = load("http://a.test/nowjs/now.js", config, { app: { shared: {} } });
  assert.deepEqual(await parsed(), ["ws://[::1]:81/nowjs/websocket"]);
  assert.deepEqual([window.now, window.app.shared.now.core.options.offline], [undefined, "drop"]);
  assert.throws(() => load("http://a.test/now.js", config), /scope app\.shared does not exist/);
});

test("now.js waits for the page's scripts, and then works both ways", async () => {
  const { window, sockets, parsed } = load("http://a.test/nowjs/now.js");
  const { now } = window;
  await turn();
  assert.equal(sockets.length, 0);
  now.core.options.auth = "token";
  now.double = (n) => n * 2;
  await parsed();
  const [socket] = sockets;
  assert.deepEqual(await socket.open(), {
    v: 1,
    auth: "token",
    writes: [[["double"], { $fn: 2 }]],
  });
  socket.welcome({ f: SERVER, double: { $ref: "me.2.proof" } });
  await now.ready();
  assert.deepEqual(Object.keys(now.core.stats()), ["callbacks", "calls", "outbox"]);
  const answer = now.f();
  socket.say(["call", "A", 1, "c", ["double"], [2]], ["ok", 1, "done"]);
  assert.deepEqual([await answer, (await socket.sent())[1]], ["done", ["ok", "c", 4]]);
});

test("nowInitialize opens a connection to an origin, or gives the script's own", async () => {
  const { window, parsed } = load("https://site.test/nowjs/now.js");
  assert.equal(window.nowInitialize("//site.test", {}), window.now);
  window.nowInitialize("http://other.test:81", { socketio: {} });
  window.nowInitialize("/second");
  assert.deepEqual(await parsed(), [
    "wss://site.test/nowjs/websocket",
    "ws://other.test:81/nowjs/websocket",
    "wss://site.test/second/websocket",
  ]);
});

test("now.js waits for load, but a resource that hangs does not keep it from connecting", async () => {
  for (const [onload, patience] of [
    [null, 250],
    [() => {}, 10_000],
  ]) {
    for (const loads of [true, false]) {
      const { window, sockets, parsed, clock, events } = load("http://a.test/nowjs/now.js");
      window.onload = onload;
      window.document.readyState = "interactive";
      await parsed();
      await clock.advance(patience - 1);
      assert.equal(sockets.length, 0);
      if (loads) events.dispatchEvent(new Event("load"));
      await clock.advance(loads ? 0 : 1);
      assert.equal(sockets.length, 1);
    }
  }
});
