import assert from "node:assert/strict";
import { test } from "node:test";
import { asked, join, post, ROOMS, room, seated, state } from "../../test/room-support.js";
import { connected } from "../../test/support.js";

const amend = (seq, args) => ["send", ["core", "amend"], [seq, args]];
const only = (...seqs) => seqs.map(post);

test("amendments keep their order with posts, also while older posts are fetched", async (t) => {
  const scene = await connected(t, {}, { terms: ROOMS });
  const { table, heard } = join(scene.now, { history: 3 });
  table.core.on("amend", (amendment) => heard.push(amendment));
  await asked(scene);
  scene.socket.say(
    state(1, { post: 9, posts: only(9), more: true }),
    room("turn", 8, [amend(2, [{ $date: 0 }]), ["post", post(10)]]),
    room("turn", 9, [amend(10, null)]),
  );
  assert.deepEqual([await asked(scene), heard], [[["history", 2, 9, 2]], []]);
  scene.socket.say(room("ok", 2, { items: only(2, 5), more: true }));
  await table.ready();
  assert.deepEqual(await asked(scene), []);
  assert.deepEqual(heard, [2, 5, 9, { seq: 2, args: [new Date(0)] }, 10, { seq: 10, args: null }]);
});

test("each join gets as many posts as it asked for, whatever gaps their numbers have", async (t) => {
  const scene = await connected(t, {}, { terms: ROOMS });
  const joins = [0, 2, 3].map((history) => join(scene.now, { history }));
  await asked(scene);
  scene.socket.say(state(1, { post: 20, posts: only(1, 4, 9) }));
  assert.deepEqual(
    joins.map(({ heard, table }) => [...heard, table.core.lastPost]),
    [[20], [4, 9, 20], [1, 4, 9, 20]],
  );
});

test("a reset repeats no post, though gaps make a fetch reach back too far", async (t) => {
  const scene = await seated(t, { post: 3 });
  scene.socket.say(state(1, { post: 9, posts: only(8), more: true }));
  assert.deepEqual(await asked(scene), [["history", 2, 8, 4]]);
  scene.socket.say(room("ok", 2, { items: only(1, 2, 3, 6), more: false }));
  assert.deepEqual([await asked(scene), scene.heard], [[], ["reset", 6, 8]]);
});

test("trimmed comes from a state or from the history, and ends with the room", async (t) => {
  const scene = await seated(t, { post: 9, incarnation: "first" });
  const { core } = scene.table;
  const seen = [core.trimmed];
  const page = core.history();
  await asked(scene);
  scene.socket.say(room("ok", 2, { items: [], more: false, trimmed: true }));
  await page;
  seen.push(core.trimmed);
  for (const trimmed of [undefined, true]) {
    scene.socket.say(state(1, { incarnation: "second", trimmed }));
    seen.push(core.trimmed);
  }
  assert.deepEqual(seen, [false, true, false, true]);
});

test("a member that stays gets the methods of a new version", async (t) => {
  const { table, socket } = await seated(t);
  socket.say(room("attached", 1, { epoch: "f", presence: null }));
  assert.equal(typeof table.bid, "function");
  socket.say(room("attached", 1, { epoch: "g", presence: null, functions: ["raise"] }));
  assert.deepEqual([typeof table.bid, typeof table.raise], ["undefined", "function"]);
});
