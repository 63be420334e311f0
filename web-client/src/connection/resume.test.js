import assert from "node:assert/strict";
import { test } from "node:test";
import { connected, outcome, SERVER, stage, turn } from "../../test/support.js";

test("a resume names its position and repeats only what the server lacks", async (t) => {
  const scene = await connected(t, { f: SERVER });
  const { now } = scene;
  now.a = 1;
  const early = now.f("early");
  now.b = 2;
  await turn();
  scene.socket.say(
    ["ping", { A: 1, gone: 4 }],
    ["ping", { A: 2 }],
    ["set", "B", 7, ["x"], 1],
    ["set", "", 0, ["y"], 1],
    ["ack", 1],
  );
  scene.socket.sayText('["set","B",8,["half');
  const { resume } = await scene.cut();
  const cursors = { A: 2, B: 7 };
  assert.deepEqual(resume, { id: "me", secret: "hush", epoch: 1, received: 6, acked: 1, cursors });

  now.f("late");
  assert.deepEqual(await scene.socket.sent(), []);
  scene.resume({ received: 2, node: "B" });
  assert.deepEqual(await scene.socket.sent(), [
    ["set", 2, ["b"], 2],
    ["call", 2, ["f"], ["late"]],
  ]);
  scene.socket.say(["ready"], ["ok", 1, "done"]);
  assert.deepEqual([await early, now.core.node, now.core.stats().outbox], ["done", "B", 3]);
  const resumed = ["reconnect", { resumed: true }];
  assert.deepEqual(scene.events, [["disconnect", "unavailable"], "connect", resumed]);
});

test("after a recovery no call that had left is sent again", async (t) => {
  const scene = await connected(t, { f: SERVER });
  const { now } = scene;
  const calls = [now.f("answered"), now.f("in flight")].map(outcome);
  now.a = 1;
  await turn();
  scene.socket.say(["ok", 1, "fine"]);
  await scene.cut();
  now.f("waiting");
  scene.resume({ epoch: 2 });
  assert.deepEqual(await Promise.all(calls), ["fine", "outcome_unknown"]);
  assert.deepEqual(await scene.socket.sent(), [
    ["skip"],
    ["skip"],
    ["set", 2, ["a"], 1],
    ["call", 3, ["f"], ["waiting"]],
  ]);
});

test("a call whose deadline passes before it has left is never sent", async (t) => {
  const scene = await connected(t, { f: SERVER });
  await scene.cut();
  const call = outcome(scene.now.f.withTimeout(10)());
  await scene.clock.advance(10);
  scene.resume();
  assert.deepEqual([await call, await scene.socket.sent()], ["not_sent", [["skip"]]]);
});

test("a lost session is followed by one with the page's own values and waiting calls", async (t) => {
  const scene = await connected(t, { f: SERVER, theirs: { a: 1 }, list: [1] });
  const { now } = scene;
  Object.assign(now, { name: "Ada", taken: 1, equal: 1, mixed: { mine: 1, lost: 1 } });
  now.slow = () => new Promise((resolve) => Object.assign(scene, { finish: resolve }));
  now.theirs.b = 2;
  now.list.push(2);
  const inFlight = outcome(now.f());
  await turn();
  scene.socket.say(
    ["set", "A", 1, ["taken"], 2],
    ["set", "A", 2, ["equal"], 1],
    ["set", "A", 3, ["mixed", "lost"], 2],
    ["call", "A", 4, "old", ["slow"], []],
  );
  await scene.cut();
  now.f("waiting");
  scene.socket.say(["lost"]);
  assert.deepEqual((await scene.socket.sent())[0][1].writes, [
    [["theirs", "b"], 2],
    [["list"], [1, 2]],
    [["name"], "Ada"],
    [["mixed", "mine"], 1],
    [["slow"], { $fn: 1 }],
  ]);
  assert.equal(await inFlight, "outcome_unknown");

  const { slow } = now;
  now.name = "Grace";
  scene.socket.welcome({ name: "Ada", slow: { $ref: "new.1.proof" } }, { id: "new" });
  scene.finish("for the old session");
  assert.deepEqual(await scene.socket.sent(), [
    ["set", 0, ["name"], "Grace"],
    ["call", 2, ["f"], ["waiting"]],
  ]);
  assert.deepEqual([now, now.core.clientId], [{ name: "Grace", slow }, "new"]);
  assert.deepEqual(scene.events.slice(1), ["connect", ["reconnect", { resumed: false }], "ready"]);
  assert.deepEqual((await scene.cut()).resume.cursors, {});
});

test("a refused write leaves the page's earlier value its own, and the server's not", async (t) => {
  const scene = await connected(t, { room: "one" });
  Object.assign(scene.now, { name: "Ada" }, { name: "" }, { room: "two" });
  const error = { $error: { name: "Error", message: "No", code: "forbidden" } };
  scene.socket.say(
    ["refused", ["name"], error],
    ["refused", ["room"], error],
    ["state", 3, { name: "Ada", room: "one" }, ["name", "room"]],
  );
  await scene.cut();
  scene.socket.say(["lost"]);
  assert.deepEqual((await scene.socket.sent())[0][1].writes, [[["name"], "Ada"]]);
});

test("ready fires once for each session, and at once for a late listener", async (t) => {
  const scene = stage(t);
  const heard = [];
  scene.now.ready(() => heard.push("early"));
  await scene.socket.open();
  scene.socket.welcome();
  scene.now.ready(() => heard.push("late"));
  await scene.cut();
  scene.resume();
  scene.socket.say(["ready"]);
  assert.deepEqual(heard, ["early", "late"]);
});

test('with offline: "drop" remote functions are gone while the link is down', async (t) => {
  const scene = await connected(t, { f: SERVER, n: 1 }, { offline: "drop" });
  const { now } = scene;
  const { f } = now;
  now.mine = Boolean;
  await scene.cut();
  assert.deepEqual([now.f, "f" in now, Object.keys(now)], [undefined, false, ["n", "mine"]]);
  assert.equal(await outcome(f()), "not_sent");
  scene.resume();
  assert.equal(now.f, f);
});

test("a page that is left says goodbye, and starts afresh if it comes back", async (t) => {
  const scene = await connected(t);
  scene.now.name = "Ada";
  scene.fire("pagehide");
  assert.deepEqual(await scene.socket.sent(), [["set", 2, ["name"], "Ada"], ["bye"]]);
  await scene.clock.advance(60_000);
  assert.deepEqual([scene.sockets.length, scene.socket.closed], [1, true]);
  scene.fire("pageshow", { persisted: true });
  assert.deepEqual(await scene.socket.open(), { v: 1, writes: [[["name"], "Ada"]] });
});

test("a hidden page's own pagehide listener calls before the goodbye", async (t) => {
  const { now, socket, fire } = await connected(t, { f: SERVER });
  addEventListener("pagehide", () => void outcome(now.f()));
  fire("visibilitychange");
  fire("pagehide");
  assert.deepEqual(await socket.sent(), [["call", 1, ["f"], []], ["bye"]]);
});

test("close says goodbye, settles every call and leaves no timer", async (t) => {
  const { now, socket, clock, events } = await connected(t, { f: SERVER });
  const call = outcome(now.f(() => {}));
  now.core.close();
  now.core.close();
  assert.deepEqual((await socket.sent()).at(-1), ["bye"]);
  const outcomes = await Promise.all([call, outcome(now.f()), outcome(now.ready())]);
  assert.deepEqual(outcomes, ["outcome_unknown", "not_sent", "closed"]);
  await clock.advance(0);
  assert.deepEqual([events, now.core.state], [[["disconnect", "closed"]], "closed"]);
  assert.deepEqual(now.core.stats(), { callbacks: 0, calls: 0, outbox: 0 });
  assert.equal(clock.timers.size, 0);
});
