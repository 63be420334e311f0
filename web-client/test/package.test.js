import assert from "node:assert/strict";
import { once } from "node:events";
import { readFileSync, writeFileSync } from "node:fs";
import { test } from "node:test";
import { fileURLToPath } from "node:url";
import { publint } from "publint";
import { WebSocketServer } from "ws";
import { TERMS } from "./support.js";

const beside = (path) => fileURLToPath(new URL(path, import.meta.url));

test("the package is clean under publint", async () => {
  const { messages } = await publint({ pkgDir: beside("../dist"), pack: "npm" });
  assert.deepEqual(messages, []);
});

test("the public API is as api.txt lists it (UPDATE_API=1 rewrites the list)", async () => {
  const listing = ["index", "api", "listeners", "react", "vue"]
    .map((name) => readFileSync(beside(`../dist/${name}.d.ts`), "utf8"))
    .join("")
    .replace(/^ *\/\*\*[\s\S]*?\*\/\n/gm, "");
  if (process.env.UPDATE_API) writeFileSync(beside("../api.txt"), listing);
  assert.equal(listing, readFileSync(beside("../api.txt"), "utf8"));
  for (const entry of ["index", "node", "native"]) {
    assert.deepEqual(Object.keys(await import(`../dist/${entry}.js`)), ["connect", "listen"]);
  }
});

test("on Node the client opens a real WebSocket, with its headers", async (t) => {
  const server = new WebSocketServer({ host: "127.0.0.1", port: 0 });
  await once(server, "listening");
  server.on("connection", (socket, { url, headers }) => {
    const state = ["state", 0, { url, cookie: headers.cookie }, null];
    const lines = [["welcome", TERMS], state, ["ready"]].map((line) => `${JSON.stringify(line)}\n`);
    socket.once("message", () => socket.send(Buffer.from(lines.join(""))));
  });
  const { connect } = await import("../dist/node.js");
  const now = connect(`http://127.0.0.1:${server.address().port}/n`, {
    headers: { cookie: "a=1" },
  });
  t.after(() => {
    now.core.close();
    server.close();
  });
  await now.ready();
  assert.deepEqual(now, { url: "/n/websocket", cookie: "a=1" });
});

test("on Node a refused upgrade names its status", async (t) => {
  const server = new WebSocketServer({ host: "127.0.0.1", port: 0, verifyClient: () => false });
  await once(server, "listening");
  const { connect } = await import("../dist/node.js");
  const now = connect(`http://127.0.0.1:${server.address().port}/n`, {
    headers: { cookie: "a=1" },
  });
  t.after(() => {
    now.core.close();
    server.close();
  });
  const { code, message } = await new Promise((resolve) => now.core.on("connect_failed", resolve));
  assert.equal(code, "unavailable");
  assert.match(message, /^Cannot reach .*: 401$/);
});
