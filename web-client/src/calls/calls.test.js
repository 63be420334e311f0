import assert from "node:assert/strict";
import { test } from "node:test";
import { connected, outcome, SERVER, turn } from "../../test/support.js";

const failure = (code) => ({ $error: { name: "RangeError", message: "No", code } });
const EMPTY = { callbacks: 0, calls: 0, outbox: 0 };
const QUIET = { heartbeatTimeout: 1e9 };

test("a call settles once, with the server's value or error", async (t) => {
  const { now, socket } = await connected(t, { math: { add: SERVER } });
  const [sum, bad] = [now.math.add(1, undefined), now.math.add()];
  assert.deepEqual((await socket.sent())[0], ["call", 1, ["math", "add"], [1, null]]);
  socket.say(["err", 2, failure("mine")], ["ok", 1, 3], ["ok", 1, 4], ["ok", 99, 0], ["ack", 2]);
  await assert.rejects(bad, { name: "RangeError", message: "No", code: "mine" });
  assert.equal(await sum, 3);
  assert.deepEqual(now.core.stats(), EMPTY);
});

test("a call has the server's deadline unless it names its own", async (t) => {
  const { now, socket, clock } = await connected(t, { f: SERVER }, { terms: QUIET });
  const [usual, short] = [outcome(now.f()), outcome(now.f.withTimeout(50)())];
  assert.deepEqual((await socket.sent())[1], ["call", 2, ["f"], [], 50]);
  await clock.advance(50);
  assert.equal(await short, "timeout");
  await clock.advance(29_949);
  assert.equal(now.core.stats().calls, 1);
  await clock.advance(1);
  assert.equal(await usual, "timeout");
  assert.throws(() => now.f.withTimeout("soon"), { code: "bad_argument" });
});

test("only a failure that nobody handles goes to the error event", async (t) => {
  const { now, socket, clock, errors } = await connected(t, { f: SERVER });
  now.f();
  now.f().then(assert.fail).finally(Boolean);
  now.f().then(assert.fail).catch(Boolean);
  const awaited = (async () => await now.f())().catch(Boolean);
  const joined = Promise.all([now.f()]).catch(Boolean);
  socket.say(...[1, 2, 3, 4, 5].map((id) => ["err", id, failure(`e${id}`)]));
  await Promise.all([awaited, joined, clock.advance(1)]);
  assert.deepEqual(
    errors.map(({ code }) => code),
    ["e1", "e2"],
  );
});

test("a call that cannot be sent fails alone and registers no callback", async (t) => {
  const terms = { maxMessageSize: 200, maxCallbacks: 2, maxDepth: 2 };
  const { now, socket } = await connected(t, { f: SERVER }, { terms });
  const fresh = () => () => {};
  await assert.rejects(now.f(fresh(), { a: new Set() }), /Set at arguments\.1\.a/);
  assert.equal(await outcome(now.f(fresh(), "x".repeat(200))), "too_large");
  assert.equal(await outcome(now.f([[[]]])), "too_large");
  assert.equal(await outcome(now.f(fresh(), fresh(), fresh())), "too_large");
  assert.deepEqual([now.core.stats(), await socket.sent()], [EMPTY, []]);
  now.f([[fresh()]], fresh());
  assert.equal((await socket.sent()).length, 1);
});

test("the queue is bounded, and acknowledgements make room", async (t) => {
  const { now, socket } = await connected(t, { f: SERVER }, { maxQueueSize: 100 });
  now.a = "x".repeat(70);
  assert.equal(await outcome(now.f("one too many")), "not_sent");
  assert.throws(() => Object.assign(now, { b: 1 }), { code: "not_sent" });
  socket.say(["ack", 1]);
  now.b = 1;
  assert.equal(now.core.stats().outbox, 1);
});

test("the page's functions answer with values, promises and errors", async (t) => {
  const { now, socket, errors } = await connected(t);
  const coded = Object.assign(new RangeError("No"), { code: "mine" });
  const seen = [];
  now.core.on("rfc", ({ path }) => seen.push(path[0]));
  Object.assign(now, {
    name: "Ada",
    plain() {
      return this.now.name;
    },
    later: async (n) => n + 1,
    rejects: () => Promise.reject(coded),
    throws() {
      throw "text";
    },
    unfit: () => new Map(),
  });
  await socket.sent();
  const names = ["plain", "later", "rejects", "throws", "unfit", "name", "missing"];
  socket.say(...names.map((name) => ["call", "", 0, name, [name], [1]]));
  const answers = (await socket.sent()).map(([, id, value]) => [id, value.$error?.code ?? value]);
  assert.deepEqual(Object.fromEntries(answers), {
    plain: "Ada",
    later: 2,
    rejects: "mine",
    throws: "internal",
    unfit: "bad_argument",
    name: "no_such_function",
    missing: "no_such_function",
  });
  assert.deepEqual([seen, errors], [names.slice(0, 5), []]);

  socket.say(...names.map((name) => ["call", "", 0, null, [name], []]));
  assert.deepEqual(await socket.sent(), []);
  assert.deepEqual(
    errors.map(({ message }) => message),
    ["text", "No"],
  );
});

test("a listener that throws stops neither the others nor the link", async (t) => {
  const { now, socket, errors } = await connected(t);
  const heard = [];
  const removed = () => heard.push("removed");
  now.core.on("rv", () => assert.fail("Broken"));
  now.core.on("rv", removed);
  now.core.on("rv", ({ value }) => heard.push(value));
  now.core.removeEvent("rv", removed);
  socket.say(["set", "A", 1, ["a"], 1]);
  now.core.removeEvent("rv");
  socket.say(["set", "A", 2, ["a"], 2]);
  assert.deepEqual([heard, errors.length, now.core.state], [[1], 1, "connected"]);
});

test("a callback lives for closureTimeout after its last use", async (t) => {
  const terms = { ...QUIET, closureTimeout: 1000 };
  const { now, socket, clock } = await connected(t, { f: SERVER }, { terms });
  let calls = 0;
  now.f({ deep: [() => ++calls] });
  assert.deepEqual((await socket.sent())[0][3], [{ deep: [{ $fn: 1 }] }]);
  const call = ["call", "", 0, "c", 1, []];
  for (const use of [call, ["touch", 1], call, call]) {
    await clock.advance(999);
    socket.say(use);
  }
  await clock.advance(1100);
  socket.say(call);
  const answers = (await socket.sent()).map(([, , value]) => value.$error?.code ?? value);
  assert.deepEqual(answers, [1, 2, 3, "expired"]);
});

test("100,000 callbacks that never fire leave the tables empty", async (t) => {
  const { now, socket, clock } = await connected(t, { f: SERVER }, { terms: QUIET });
  let answers = "";
  for (let id = 1; id <= 100_000; id++) {
    now.f(() => {});
    answers += `["ok",${id},null]\n`;
  }
  await turn();
  socket.sayText(`${answers}["ack",100000]\n`);
  assert.deepEqual(now.core.stats(), { ...EMPTY, callbacks: 100_000 });
  await clock.advance(30_000);
  assert.deepEqual(now.core.stats(), EMPTY);
});

test("a function does not expire while it stands in the namespace", async (t) => {
  const { now, socket, clock } = await connected(t, { f: SERVER }, { terms: QUIET });
  const [mine, given] = [() => "mine", () => "given"];
  now.mine = mine;
  now.f(given, mine);
  socket.say(["set", "A", 1, ["stored"], { $ref: "me.2.proof" }], ["release", 1]);
  assert.equal(now.stored, given);
  const ask = async () => {
    await clock.advance(100_000);
    await socket.sent();
    socket.say(...[1, 2, 3].map((number) => ["call", "", 0, "c", number, []]));
    return (await socket.sent()).map(([, , value]) => value.$error?.code ?? value);
  };
  assert.deepEqual(await ask(), ["mine", "given", "expired"]);
  delete now.mine;
  socket.say(["del", "A", 2, ["stored"]]);
  assert.deepEqual(await ask(), ["expired", "expired", "expired"]);
});

test("releasing one passing of a function spares another", async (t) => {
  const { now, socket } = await connected(t, { f: SERVER });
  now.f(Boolean);
  now.f(Boolean);
  socket.say(["release", 1]);
  assert.equal(now.core.stats().callbacks, 1);
});

test("time without a link does not age a callback", async (t) => {
  const scene = await connected(t, { f: SERVER }, { terms: { closureTimeout: 1000 } });
  scene.now.f(() => {});
  await scene.clock.advance(500);
  await scene.cut();
  await scene.clock.advance(10_000);
  scene.resume({ closureTimeout: 1000 });
  await scene.clock.advance(499);
  assert.equal(scene.now.core.stats().callbacks, 1);
  await scene.clock.advance(100);
  assert.equal(scene.now.core.stats().callbacks, 0);
});

test("a function that came as a value can be called, kept, passed on and released", async (t) => {
  const handle = "other.7.proof";
  const { now, socket } = await connected(t, { f: SERVER, theirs: { $ref: handle } });
  now.theirs.keep()(1);
  now.f(now.theirs.withTimeout(5));
  now.theirs.release();
  assert.deepEqual(await socket.sent(), [
    ["keep", handle],
    ["call", 1, handle, [1]],
    ["call", 2, ["f"], [{ $ref: handle }]],
    ["release", handle],
  ]);
});
