import assert from "node:assert/strict";
import { beforeEach, test } from "node:test";
import { asked, called, join, listed, ROOMS, room, seated } from "../../test/room-support.js";
import { BASE, connect, SERVER, stage, TERMS } from "../../test/support.js";

const PERSIST = { persist: true };
const RELOADED = { ...ROOMS, resumed: true, reloaded: true, received: 4 };
let stored;

beforeEach(() => {
  stored = new Map();
  globalThis.sessionStorage = {
    getItem: (key) => stored.get(key) ?? null,
    setItem: (key, value) => stored.set(key, value),
    removeItem: (key) => stored.delete(key),
  };
});

/** Unloads a page that is in a room, and gives what it sent last. */
async function unload(options = PERSIST) {
  const first = await seated(undefined, {}, options);
  assert.equal(stored.size, 0, "a duplicated tab would find the session");
  first.fire("pagehide");
  const last = await first.socket.sent();
  await first.end();
  return last;
}

test("a reloaded page goes on with the session, and numbers above the page before", async (t) => {
  assert.deepEqual(await unload(), []);
  const scene = stage(t, PERSIST);
  scene.now.name = "Ada";
  join(scene.now);
  assert.deepEqual(await scene.socket.open(), {
    v: 1,
    resume: { id: "me", secret: "hush", epoch: 1, received: 3, acked: 0, cursors: {} },
    reload: true,
    writes: [[["name"], "Ada"]],
  });
  scene.socket.say(["welcome", { ...TERMS, ...RELOADED }], ["state", 4, { f: SERVER }, null]);
  scene.socket.say(["ready"]);
  scene.now.f().catch(() => {});
  assert.deepEqual(await scene.socket.sent(), [
    ["call", 2, ["f"], []],
    room("join", 2, { history: 0, args: [], compact: 1 }),
  ]);
  assert.deepEqual([scene.events, stored.size], [["connect", "ready"], 0]);
  const { received, acked } = (await scene.cut()).resume;
  assert.deepEqual([received, acked], [5, 4]);
});

test("the poll of a list neither hinders a reload nor reaches the next page's list", async (t) => {
  const first = await seated(undefined, {}, PERSIST);
  first.now.core.rooms("table");
  const [[stale]] = await called(first);
  first.fire("pagehide");
  await first.clock.advance(0);
  await first.end();
  const scene = stage(t, PERSIST);
  const list = scene.now.core.rooms("chair");
  assert.equal((await scene.socket.open()).reload, true);
  scene.socket.say(["welcome", { ...TERMS, ...RELOADED }]);
  const [[fresh]] = await called(scene);
  const answer = (id, room) => ["ok", id, { version: "v", more: false, items: [listed(room)] }];
  scene.socket.say(answer(stale, "table"), answer(fresh, "chair"));
  await list.ready();
  assert.deepEqual([list.items, first.errors, scene.errors], [[listed("chair")], [], []]);
});

test("what a reloaded page writes between two hellos also follows the welcome", async (t) => {
  await unload();
  const scene = stage(t, PERSIST);
  scene.now.count = 1;
  await scene.socket.open();
  scene.now.count = 2;
  assert.deepEqual((await scene.cut()).writes, [[["count"], 2]]);
  scene.socket.say(["welcome", { ...TERMS, ...RELOADED }]);
  assert.deepEqual(await scene.socket.sent(), [["set", 3, ["count"], 2]]);
});

test("a reloaded page is not ready before it has the state", async (t) => {
  await unload();
  const scene = stage(t, PERSIST);
  const seen = [];
  scene.now.ready(() => seen.push(scene.now.level));
  await scene.socket.open();
  scene.socket.say(["welcome", { ...TERMS, ...RELOADED }], ["state", 4, {}, ["x"]], ["ready"]);
  scene.socket.say(["state", 4, { level: 3 }, null], ["ready"]);
  assert.deepEqual(seen, [3]);
});

test("a room that the reloaded page does not join again is left after 30 s", async (t) => {
  await unload();
  const scene = stage(t, PERSIST);
  await scene.socket.open();
  scene.socket.welcome({}, { ...RELOADED, heartbeatTimeout: 60_000 });
  await scene.clock.advance(29_999);
  assert.deepEqual(await asked(scene), []);
  await scene.clock.advance(1);
  assert.deepEqual(await asked(scene), [["leave", 2]]);
});

test("a page that is reloaded again before its welcome hands the session on", async (t) => {
  await unload();
  const second = stage(undefined, PERSIST);
  second.fire("pagehide");
  await second.end();
  assert.equal((await stage(t, PERSIST).socket.open()).resume.id, "me");
});

test("a reload that comes too late starts a new session", async (t) => {
  await unload();
  const scene = stage(t, PERSIST);
  await scene.socket.open();
  scene.socket.say(["lost"]);
  assert.deepEqual(await scene.socket.sent(), [["hello", { v: 1, writes: [] }]]);
});

test("a node that cannot reload has its session ended, and is asked for a new one", async (t) => {
  await unload();
  const scene = stage(t, PERSIST);
  const { socket } = scene;
  await socket.open();
  scene.resume();
  assert.deepEqual(await socket.sent(), [["bye"]]);
  assert.deepEqual(await scene.socket.open(), { v: 1, writes: [] });
});

test("without persist, or without storage, leaving the page ends the session", async () => {
  assert.deepEqual(await unload({}), [["bye"]]);
  globalThis.sessionStorage = undefined;
  assert.deepEqual(await unload(), [["bye"]]);
});

test("two clients of one server in one page each get their own session back", async (t) => {
  const scene = stage(t, PERSIST);
  const second = connect(BASE, { transports: ["websocket"], ...PERSIST });
  for (const [i, socket] of scene.sockets.entries()) {
    await socket.open();
    socket.welcome({}, { id: `client ${i}` });
  }
  scene.fire("pagehide");
  scene.fire("pageshow", { persisted: true });
  const hellos = await Promise.all(scene.sockets.slice(2).map((socket) => socket.open()));
  assert.deepEqual(
    hellos.map(({ resume }) => resume?.id),
    ["client 0", "client 1"],
  );
  second.core.close();
});
