import assert from "node:assert/strict";
import { test } from "node:test";
import { listen } from "../../dist/index.js";
import { asked, ROOMS, room, seated, state } from "../../test/room-support.js";
import { connect, connected, outcome, SERVER, stage, turn } from "../../test/support.js";

const call = (id, path, ...args) => ["call", "A", 1, id, path, args];

test("on returns a function that removes the listener", async (t) => {
  const { now, socket } = stage(t);
  const heard = [];
  now.core.on("ready", () => heard.push("undone"))();
  now.core.on("ready", () => heard.push("kept"));
  await socket.open();
  socket.welcome();
  assert.deepEqual(heard, ["kept"]);
});

test("a NowJS page hears the link's events through core.socketio", async (t) => {
  const scene = await connected(t);
  const { socketio } = scene.now.core;
  const heard = [];
  const onDisconnect = () => heard.push("disconnect");
  socketio.on("disconnect", onDisconnect);
  socketio.on("reconnect", () => heard.push("reconnect"));
  await scene.cut();
  scene.resume();
  socketio.removeListener("disconnect", onDisconnect);
  socketio.disconnect();
  assert.deepEqual([heard, scene.now.core.state], [["disconnect", "reconnect"], "closed"]);
});

test("all listeners of a page function hear it, and the oldest answers", async (t) => {
  const { now, socket } = await connected(t);
  const failures = t.mock.method(console, "error", () => {}).mock;
  const heard = [];
  const note = (n) => heard.push(n);
  const stops = [() => "first", () => assert.fail(), note, note].map((fn) =>
    listen(now, "on.ping", fn),
  );
  assert.deepEqual(await socket.sent(), [["set", 2, ["on"], { ping: { $fn: 1 } }]]);
  socket.say(call("a", ["on", "ping"], 1));
  for (const stop of [stops[0], stops[1], stops[2], stops[2]]) stop();
  socket.say(call("b", ["on", "ping"], 2));
  stops[3]();
  assert.deepEqual(await socket.sent(), [
    ["ok", "a", "first"],
    ["ok", "b", 3],
    ["del", 4, ["on", "ping"]],
  ]);
  assert.deepEqual([heard, failures.callCount()], [[1, 1, 2], 1]);
});

test("listen keeps a function that the page assigned, before or after", async (t) => {
  const { now, socket } = await connected(t);
  const heard = [];
  now.before = () => heard.push("assigned");
  listen(now, "before", () => heard.push("undone"))();
  const stop = listen(now, "after", () => heard.push("replaced"));
  now.after = () => heard.push("later");
  stop();
  socket.say(call(null, ["before"]), call(null, ["after"]));
  assert.deepEqual(heard, ["assigned", "later"]);
  assert.throws(() => listen(now, "f"), { code: "bad_argument" });
  assert.throws(() => listen(now, "core", () => {}), { code: "bad_argument" });
});

test("listen works in a room, at any depth", async (t) => {
  const { table, socket } = await seated(t);
  const heard = [];
  const stops = ["a.b", "a.c", "a.b"].map((path) => listen(table, path, () => heard.push(path)));
  socket.say(room("signal", ["a", "b"], []), room("signal", ["a", "c"], []));
  for (const stop of stops) stop();
  socket.say(room("signal", ["a", "b"], []));
  assert.deepEqual(heard, ["a.b", "a.b", "a.c"]);
});

test("a call before ready waits, keeps its order and has its deadline", async (t) => {
  const { now, socket, clock } = stage(t, { connectTimeout: 60_000 });
  const say = now.core.remote("chat.say");
  const answers = [say(1), say.withTimeout(10)(2), say("x".repeat(1 << 20)), say(3)].map(outcome);
  await clock.advance(10);
  await socket.open();
  socket.welcome({ chat: { say: SERVER } });
  assert.deepEqual(
    (await socket.sent()).map((each) => each.slice(2)),
    [
      [["chat", "say"], [1]],
      [["chat", "say"], [3]],
    ],
  );
  socket.say(["ok", 1, "one"], ["ok", 4, "three"]);
  assert.deepEqual(await Promise.all(answers), ["one", "not_sent", "too_large", "three"]);
});

test("a call to a room before ready follows the join", async (t) => {
  const scene = stage(t);
  const answer = scene.now.core.join("table", "42").core.remote("bid")(5);
  await scene.socket.open();
  scene.socket.welcome({}, ROOMS);
  assert.deepEqual(
    (await asked(scene)).map(([kind]) => kind),
    ["join", "call"],
  );
  scene.socket.say(state(1), room("ok", 2, "done"));
  assert.equal(await answer, "done");
});

const USES = {
  ready: (now) => now.ready().catch(() => {}),
  "a call": (now) => outcome(now.core.remote("f")()),
  "a join": (now) => now.core.join("table", "42"),
};
for (const [name, use] of Object.entries(USES)) {
  test(`a lazy client connects at ${name}, once`, async (t) => {
    const { now, sockets, clock } = stage(t, { lazy: true });
    now.name = "Ada";
    await turn();
    assert.deepEqual([sockets.length, clock.timers.size], [0, 0]);
    use(now);
    use(now);
    assert.equal(sockets.length, 1);
    assert.deepEqual((await sockets[0].open()).writes, [[["name"], "Ada"]]);
  });
}

test("a lazy client may have a relative URL where there is no page, until it is used", () => {
  const now = connect("/nowjs", { lazy: true });
  assert.throws(() => now.ready(), /Not an HTTP URL: \/nowjs/);
  assert.throws(() => connect("/nowjs", { lazy: "yes" }), /lazy must be true or false/);
});

test("listeners may have the name of a room's method or variable, and leave it as it was", async (t) => {
  const { table, socket, errors } = await seated(t, { values: { high: 3, game: { round: 1 } } });
  for (const path of ["bid", "bid.placed", "high", "game.over"]) {
    const heard = [];
    const stops = [1, 2].map((n) => listen(table, path, () => heard.push(n)));
    for (const stop of [...stops, () => {}]) {
      socket.say(room("signal", path.split("."), []));
      stop();
    }
    assert.deepEqual(heard, [1, 2, 2], path);
  }
  assert.deepEqual([table.high, table.game, errors], [3, { round: 1 }, []]);
  assert.equal(typeof table.bid.withTimeout, "function");
});

test("two listeners may have the name of a server's function", async (t) => {
  const { now, socket } = await connected(t, { say: SERVER });
  const heard = [];
  for (const n of [1, 2]) listen(now, "say", () => heard.push(n));
  socket.say(call(null, ["say"]));
  assert.deepEqual(heard, [1, 2]);
});
