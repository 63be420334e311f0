import assert from "node:assert/strict";
import { test } from "node:test";
import { connect as connectNative } from "../../dist/native.js";
import { BASE, connected, SERVER, stage, turn } from "../../test/support.js";

test("reconnect replaces a socket that seems alive, and resumes with the calls under way", async (t) => {
  const scene = await connected(t, { f: SERVER });
  const answer = scene.now.f();
  const [call] = await scene.socket.sent();
  scene.now.core.reconnect();
  assert.deepEqual([scene.sockets.length, scene.sockets[0].closed], [2, true]);
  assert.equal((await scene.socket.open()).resume.id, "me");
  scene.resume();
  assert.deepEqual(await scene.socket.sent(), [call]);
  scene.socket.say(["ok", call[1], 7]);
  assert.equal(await answer, 7);
  assert.deepEqual(scene.events, [
    ["disconnect", "unavailable"],
    "connect",
    ["reconnect", { resumed: true }],
  ]);
});

test("reconnect ends the wait for a retry, and does nothing to a closed client", async (t) => {
  const scene = await connected(t);
  scene.socket.onclose();
  scene.now.core.reconnect();
  await scene.clock.advance(1_000);
  assert.equal(scene.sockets.length, 2);
  scene.now.core.close();
  scene.now.core.reconnect();
  assert.ok(scene.sockets.length === 2 && scene.socket.closed);
});

test("reconnect does not start a lazy client", (t) => {
  const { now, sockets } = stage(t, { lazy: true });
  now.core.reconnect();
  assert.equal(sockets.length, 0);
});

for (const [name, transport] of [
  ["TextDecoder", "websocket"],
  ["WebSocket", "websocket"],
  ["TextDecoder", "xhr-streaming"],
  ["fetch", "xhr-polling"],
  ["crypto", "xhr-polling"],
]) {
  test(`a missing ${name} is named, and opens nothing for ${transport}`, async (t) => {
    const { now, sockets, clock } = stage(t, { lazy: true, transports: [transport] });
    const { mock } = t.mock.method(globalThis, "fetch", () => new Promise(() => {}));
    const original = Object.getOwnPropertyDescriptor(globalThis, name);
    const messages = [];
    now.core.on("connect_failed", ({ message }) => messages.push(message));
    delete globalThis[name];
    now.ready().catch(() => {});
    await clock.advance(2_000).finally(() => Object.defineProperty(globalThis, name, original));
    assert.match(messages.join(), RegExp(`^Cannot use ${transport} here. .*${name}`));
    assert.deepEqual([sockets.length, mock.callCount()], [0, 0]);
  });
}

test("on React Native, a socket that was given up is closed if it opens after all", async (t) => {
  const { sockets } = stage(t, { lazy: true });
  const now = connectNative("wss://app.test:8443/n?key=1#top");
  now.core.close();
  const [socket] = sockets;
  socket.closed = false;
  socket.onopen();
  await turn();
  assert.deepEqual(
    [socket.url, socket.closed, socket.frames],
    ["wss://app.test:8443/n/websocket?key=1", true, []],
  );
});

test("on React Native, XHR and a relative URL are refused", () => {
  const refusal = { code: "bad_argument" };
  assert.throws(() => connectNative(BASE, { transports: ["xhr-polling"] }), refusal);
  assert.throws(() => connectNative("/nowjs"), refusal);
});
