import assert from "node:assert/strict";
import { test } from "node:test";
import { called, error, listed, ROOMS } from "../../test/room-support.js";
import { connected, outcome, stage, turn } from "../../test/support.js";

const [a, b, c] = ["a", "b", "c"].map((id) => listed(id));

/** A client whose list has the rooms a and b, and whose poll has the number 2. */
async function listing(t, options) {
  const scene = await connected(t, {}, { terms: ROOMS, ...options });
  scene.list = scene.now.core.rooms("table");
  scene.changes = [];
  scene.list.on("change", (items) => scene.changes.push(items.map(({ id }) => id).join("")));
  await called(scene);
  scene.socket.say(["ok", 1, { version: "v1", more: false, items: [a, b] }]);
  await scene.list.ready();
  assert.deepEqual(await called(scene), [[2, "rooms", "table", { version: "v1" }]]);
  return scene;
}

test("a list wakes a lazy client, and keeps asking with the options that it was given", async (t) => {
  const scene = stage(t, { lazy: true });
  const where = { stake: 5 };
  const list = scene.now.core.rooms("table", { where, limit: 1, after: "a" });
  where.stake = 6;
  await scene.socket.open();
  scene.socket.welcome({}, ROOMS);
  const query = { where: { stake: 5 }, limit: 1, after: "a" };
  assert.deepEqual([await called(scene), list.items], [[[1, "rooms", "table", query]], []]);
  scene.socket.say(["ok", 1, { version: "v1", more: true, items: [b] }]);
  await list.ready();
  assert.deepEqual([list.items, list.more], [[b], true]);
  assert.ok([list.items, list.items[0], list.items[0].summary].every(Object.isFrozen));
  assert.deepEqual(await called(scene), [[2, "rooms", "table", { ...query, version: "v1" }]]);
});

test("what has not changed stays the same object, and raises no event", async (t) => {
  const { list, socket, changes } = await listing(t);
  const before = list.items;
  const answer = (id, version, items, more = false) => {
    socket.say(["ok", id, { version, more, items }]);
    return turn();
  };
  await answer(2, "v1", ["a", "b"]);
  await answer(3, "another node's", [a, b]);
  assert.equal(list.items, before);
  await answer(4, "v2", ["a", listed("b", 3), c]);
  assert.equal(list.items[0], before[0]);
  assert.deepEqual([list.items[1].members, before[1].members], [3, 1]);
  await answer(5, "v3", ["c"]);
  await answer(6, "v4", ["c"], true);
  assert.deepEqual([changes, list.more], [["ab", "abc", "c", "c"], true]);
});

test("a list goes on in a new session, and after errors that pass, without a word", async (t) => {
  const scene = await listing(t);
  await scene.cut();
  scene.socket.say(["lost"]);
  await turn();
  scene.socket.welcome({}, { ...ROOMS, id: "new" });
  assert.deepEqual(await called(scene), [[3, "rooms", "table", { version: "v1" }]]);
  let id = 3;
  for (const code of ["rate_limited", "overloaded", "unavailable", "no_such_function", "timeout"]) {
    scene.socket.say(["err", id++, error(code)]);
    assert.deepEqual(await called(scene), []);
    await scene.clock.advance(5_000);
    assert.equal((await called(scene))[0][0], id);
  }
  scene.socket.say(["ok", id, { version: "v2", more: false, items: ["b"] }]);
  await scene.clock.advance(0);
  assert.deepEqual([scene.changes, scene.errors], [["ab", "b"], []]);
});

test("close cancels the poll, and leaves neither a call nor a timer", async (t) => {
  const scene = await listing(t);
  const timers = scene.clock.timers.size;
  scene.list.close();
  assert.deepEqual(await scene.socket.sent(), [["skip", 2]]);
  assert.deepEqual([scene.now.core.stats().calls, scene.clock.timers.size], [0, timers - 1]);
  scene.socket.say(["ok", 2, { version: "v2", more: false, items: [] }]);

  const pausing = scene.now.core.rooms("table");
  await called(scene);
  scene.socket.say(["err", 3, error("overloaded")]);
  await turn();
  pausing.close();
  await scene.clock.advance(0);
  assert.equal(scene.clock.timers.size, timers - 1);
  assert.deepEqual([await called(scene), scene.changes, scene.errors], [[], ["ab"], []]);
  assert.equal(await outcome(pausing.ready()), "closed");
});

test("the end of the client ends its lists, also those made later", async (t) => {
  const scene = await listing(t);
  const ends = [];
  scene.list.on("close", ({ code }) => ends.push(code));
  scene.socket.say(["close", "kicked", "Out", false]);
  const late = await outcome(scene.now.core.rooms("table").ready());
  await scene.clock.advance(0);
  assert.deepEqual([ends, late, scene.errors], [["kicked"], "kicked", []]);
  assert.deepEqual([scene.clock.timers.size, scene.now.core.stats().outbox], [0, 0]);
});

test("a refusal rejects ready or ends the list, and is reported only if nobody hears it", async (t) => {
  const scene = await listing(t);
  const old = scene.now.core.rooms("table").ready();
  scene.now.core.rooms("chair");
  await called(scene);
  scene.socket.say(["err", 3, error("no_such_function")], ["err", 4, error("no_such_room")]);
  await assert.rejects(old, { code: "unavailable", message: /must be upgraded/ });
  await scene.clock.advance(0);
  scene.socket.say(["err", 2, error("forbidden")]);
  await scene.clock.advance(5_000);
  assert.deepEqual(
    [scene.errors.map(({ code }) => code), await called(scene)],
    [["no_such_room", "forbidden"], []],
  );
});
