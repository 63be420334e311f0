import assert from "node:assert/strict";
import { test } from "node:test";
import { asked, called, error, post, posts, ROOMS, room, state } from "../../test/room-support.js";
import { connected, outcome, turn } from "../../test/support.js";

/** A client whose `joinAny` has been told the room 42, and has sent the join numbered 1. */
async function matched(t, options) {
  const scene = await connected(t, {}, { terms: ROOMS });
  scene.joining = scene.now.core.joinAny("table", options);
  assert.deepEqual(await called(scene), [[1, "joinAny", "table", options?.where ?? {}]]);
  scene.socket.say(["ok", 1, "42"]);
  scene.join = await asked(scene);
  return scene;
}

test("the history and the sends of onJoin wait for the page's functions", async (t) => {
  const scene = await matched(t, { where: { stake: 5 }, args: ["Ada"], history: 2 });
  assert.deepEqual(scene.join, [["join", 1, { history: 2, args: ["Ada"] }]]);
  scene.socket.say(
    state(1, { post: 2, posts: posts(1, 2), values: { high: 3 } }),
    room("turn", 8, [["send", ["greet"], ["hello"]]]),
  );
  const table = await scene.joining;
  assert.deepEqual([table.core.id, table.high, table.core.count], ["42", 3, 1]);
  await scene.clock.advance(1_000);
  scene.socket.say(room("turn", 9, [["post", post(3)]]));
  const heard = [];
  table.placed = () => heard.push(table.core.lastPost);
  table.greet = (text) => heard.push(text);
  await table.ready();
  scene.socket.say(room("turn", 10, [["post", post(4)]]));
  assert.deepEqual(heard, [1, 2, "hello", 3, 4]);
});

test("only so many calls wait for a page that defines no function", async (t) => {
  const scene = await matched(t);
  scene.socket.say(state(1));
  const table = await scene.joining;
  const effects = posts(1, 1001).map((each) => ["post", each]);
  scene.socket.say(room("turn", 8, effects));
  const heard = [];
  table.placed = (seq) => heard.push(seq);
  scene.socket.say(room("turn", 9, [["post", post(1002)]]));
  assert.deepEqual(heard, [1002]);
});

test("a full room and a lost question are tried again, and any other refusal ends it", async (t) => {
  const scene = await matched(t);
  const result = outcome(scene.joining);
  scene.socket.say(room("left", 1, error("full")));
  await called(scene);
  scene.socket.say(["err", 2, error("outcome_unknown")]);
  await scene.clock.advance(250);
  for (const [id, code] of [
    [3, "room_full"],
    [4, "poor"],
  ]) {
    assert.equal((await called(scene))[0][0], id);
    scene.socket.say(["ok", id, "42"]);
    scene.socket.say(room("left", (await asked(scene))[0][1], error(code)));
  }
  await scene.clock.advance(0);
  assert.deepEqual([await result, await called(scene), scene.errors], ["poor", [], []]);
});

test("it gives up after 50 full rooms", async (t) => {
  const scene = await matched(t);
  const result = outcome(scene.joining);
  for (let n = 1; n <= 50; n++) {
    scene.socket.say(room("left", n, error("full")));
    assert.equal((await called(scene)).length, n < 50 ? 1 : 0);
    scene.socket.say(["ok", n + 1, "42"]);
    await turn();
  }
  assert.equal(await result, "full");
});

test("bad options ask nothing, and a closed client does not try again", async (t) => {
  const scene = await connected(t, {}, { terms: ROOMS });
  for (const options of [{ history: -1 }, { args: [() => {}] }]) {
    assert.equal(await outcome(scene.now.core.joinAny("table", options)), "bad_argument");
  }
  assert.deepEqual(await called(scene), []);
  const waiting = outcome(scene.now.core.joinAny("table"));
  scene.now.core.close();
  assert.equal(await waiting, "closed");
});
