import assert from "node:assert/strict";
import { test } from "node:test";
import { BASE, connect, connected, outcome, SERVER, stage, turn } from "../../test/support.js";

const longestWaits = (t) => t.mock.method(Math, "random", () => 1);

test("pings are answered on receipt, and so is a run of ackBytes", async (t) => {
  const { socket } = await connected(t, {}, { terms: { ackBytes: 1000 } });
  socket.say(["ping", {}]);
  assert.deepEqual(await socket.sent(), [["ack", 3]]);
  socket.say(["set", "", 0, ["a"], "x".repeat(600)]);
  assert.deepEqual(await socket.sent(), []);
  socket.say(["set", "", 0, ["b"], "x".repeat(600)]);
  assert.deepEqual(await socket.sent(), [["ack", 5]]);
});

test("long messages cross in frames that cut no character", async (t) => {
  const { now, socket } = await connected(t);
  const text = `x${"😀é\ufeff".repeat(100_000)}`;
  now.out = text;
  assert.equal((await socket.sent())[0][3], text);
  for (const frame of socket.frames) {
    assert.ok(Buffer.byteLength(frame) <= 48_000 && frame.isWellFormed());
  }
  for (const piece of ['["set","",0,["in"],"', "\ufeff😀", '"]\n["del","",0,["o', 'ut"]]\n']) {
    socket.sayText(piece);
  }
  assert.deepEqual(now, { in: "\ufeff😀" });
});

test("a message that is slow to arrive keeps both ends sure of the link", async (t) => {
  const { now, socket, clock, events } = await connected(t);
  socket.sayText('["set","",0,["large"],"');
  for (let second = 0; second < 60; second++) {
    await clock.advance(1000);
    socket.sayText("x");
  }
  assert.deepEqual(await socket.sent(), Array(10).fill(["ack", 2]));
  socket.sayText('"]\n');
  assert.deepEqual([now.large.length, events], [60, []]);
});

test("a silent link is given up at the heartbeat timeout", async (t) => {
  const { socket, clock, events } = await connected(t);
  await clock.advance(10_000);
  socket.say(["ping", {}]);
  await clock.advance(14_999);
  assert.deepEqual(events, []);
  await clock.advance(1);
  assert.deepEqual([events, socket.closed], [[["disconnect", "timeout"]], true]);
});

test("timers that fire once a minute cost neither the link nor time", async (t) => {
  const { now, socket, clock, events } = await connected(t, { f: SERVER });
  clock.throttle = 60_000;
  for (let i = 0; i < 60; i++) {
    await clock.advance(5000);
    socket.say(["ping", {}]);
    assert.equal((await socket.sent())[0][0], "ack");
  }
  now.f();
  assert.deepEqual([(await socket.sent())[0][0], events], ["call", []]);
});

test("a page that was held up reads its data before it blames the link", async (t) => {
  const { socket, clock, events } = await connected(t);
  clock.time += 100_000;
  await clock.advance(0);
  socket.say(["ping", {}]);
  await clock.advance(5000);
  assert.deepEqual(events, []);
});

test("retries back off up to a limit, and end after reconnectAttempts", async (t) => {
  longestWaits(t);
  const scene = await connected(t, {}, { reconnectAttempts: 7 });
  for (const wait of [250, 500, 1000, 2000, 4000, 5000, 5000]) {
    const { socket } = scene;
    socket.onclose();
    await scene.clock.advance(wait - 1);
    assert.equal(scene.socket, socket);
    await scene.clock.advance(1);
    assert.notEqual(scene.socket, socket);
  }
  scene.socket.onclose();
  assert.deepEqual(
    scene.events.map(([name]) => name),
    ["disconnect", "reconnect_failed"],
  );
  assert.equal(scene.now.core.state, "closed");
});

test("the wait before a retry is random", async (t) => {
  t.mock.method(Math, "random", () => 0.2);
  const { socket, sockets, clock } = await connected(t);
  socket.onclose();
  await clock.advance(49);
  assert.equal(sockets.length, 1);
  await clock.advance(1);
  assert.equal(sockets.length, 2);
});

test("coming back online cuts the wait short, and leaves a good link alone", async (t) => {
  const { socket, sockets, fire } = await connected(t);
  fire("online");
  socket.onclose();
  assert.equal(sockets.length, 1);
  fire("online");
  assert.equal(sockets.length, 2);
});

test("a drain moves the client to its next URL at once, past dead and frozen ones", async (t) => {
  longestWaits(t);
  const urls = ["http://a.test/n/", "wss://b.test/n?key=1", "http://c.test", "http://d.test/n"];
  const scene = await connected(t, {}, { urls });
  await scene.clock.advance(2000);
  scene.socket.say(["close", "draining", "Shutting down", true]);
  await scene.clock.advance(0);
  scene.socket.onerror();
  await scene.clock.advance(scene.now.core.options.connectTimeout * 1.25);
  assert.deepEqual(
    scene.sockets.map(({ url }) => url),
    [
      "ws://a.test/n/websocket",
      "wss://b.test/n/websocket?key=1",
      "ws://c.test/websocket",
      "ws://d.test/n/websocket",
    ],
  );
});

test("a node's clients do not all move to the same URL", async (t) => {
  t.mock.method(Math, "random", () => 0.5);
  const urls = ["http://a.test", "http://b.test", "http://c.test"];
  const scene = await connected(t, {}, { urls });
  await scene.clock.advance(2000);
  scene.socket.say(["close", "draining", "Shutting down", true]);
  await scene.clock.advance(0);
  assert.equal(scene.socket.url, "ws://c.test/websocket");
});

test("an unanswered hello is given up after 20 s", async (t) => {
  const scene = await connected(t);
  await scene.cut();
  const { socket } = scene;
  await scene.clock.advance(19_999);
  assert.equal(socket.closed, false);
  await scene.clock.advance(1);
  assert.equal(socket.closed, true);
});

test("a server that is down at first is reported once, and waited for", async (t) => {
  longestWaits(t);
  const scene = stage(t);
  for (const wait of [250, 500]) {
    scene.socket.onclose();
    await scene.clock.advance(wait);
  }
  await scene.socket.open();
  scene.socket.welcome();
  await scene.now.ready();
  assert.deepEqual(scene.events, [["connect_failed", "unavailable"], "connect", "ready"]);
});

test("a refusal at the first connection rejects ready, for good", async (t) => {
  const { now, socket, sockets, clock, events } = stage(t, { auth: { token: "bad" } });
  const ready = now.ready();
  assert.deepEqual((await socket.open()).auth, { token: "bad" });
  socket.say(["close", "forbidden", "Wrong token", false]);
  await assert.rejects(ready, { code: "forbidden", message: "Wrong token" });
  await clock.advance(60_000);
  assert.deepEqual([events, sockets.length], [[["connect_failed", "forbidden"]], 1]);
});

test("a kick tells why, ends the calls and is not retried", async (t) => {
  const { now, socket, sockets, clock } = await connected(t, { f: SERVER });
  const heard = [];
  now.core.on("disconnect", (reason) => heard.push(reason, now.core.state));
  const call = outcome(now.f());
  await turn();
  socket.say(["close", "kicked", "Be nice", false]);
  socket.onclose();
  await clock.advance(60_000);
  assert.deepEqual(heard, [{ code: "kicked", message: "Be nice" }, "closed"]);
  assert.deepEqual([await call, sockets.length], ["outcome_unknown", 1]);
});

test("an auth function is asked at each hello, reauth and refresh", async (t) => {
  let token = 0;
  const scene = await connected(t, {}, { auth: async () => ++token });
  scene.socket.say(["reauth"]);
  assert.deepEqual(await scene.socket.sent(), [["auth", 2]]);
  await scene.now.core.refreshAuth();
  assert.deepEqual(await scene.socket.sent(), [["auth", 3]]);
  assert.equal((await scene.cut()).auth, 4);
});

test("an auth function that fails is reported and tried again", async (t) => {
  const auth = t.mock.fn(async () => "token");
  auth.mock.mockImplementationOnce(() => Promise.reject(new Error("Login is down")));
  const scene = stage(t, { auth });
  scene.socket.onopen();
  await scene.clock.advance(250);
  assert.equal((await scene.socket.open()).auth, "token");
  assert.equal(scene.errors[0].message, "Login is down");
});

test("a server that breaks the protocol ends the client with malformed", async (t) => {
  const { socket, events } = await connected(t);
  socket.sayText("<html>\n");
  assert.deepEqual([events, socket.closed], [[["disconnect", "malformed"]], true]);
});

test("bad URLs and options are refused by name", () => {
  const cases = [
    [[], {}, /A URL is needed/],
    ["localhost:8080", {}, /Not an HTTP URL: localhost:8080/],
    [BASE, { transports: ["jsonp"] }, /transports/],
    [BASE, { headers: new Headers({ a: "b" }) }, /plain object/],
    [BASE, { transports: ["xhr-polling"], headers: {} }, /websocket with headers/],
    [BASE, { offline: "never" }, /offline/],
    [BASE, { reconnectDelay: "1s" }, /reconnectDelay/],
  ];
  for (const [url, options, message] of cases) {
    assert.throws(() => connect(url, options), { code: "bad_argument", message });
  }
});
