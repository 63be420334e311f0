import assert from "node:assert/strict";
import { test } from "node:test";
import { error, join, ROOMS, room, seated, state } from "../../test/room-support.js";
import { connected } from "../../test/support.js";

const codes = ({ errors }) => errors.map(({ code }) => code);

test("a send is short, keeps its order with calls, and is not kept", async (t) => {
  const { table, socket, now } = await seated(t, { alias: 3 });
  table.core.send("move", 1, new Date(2));
  table.bid(5).catch(() => {});
  table.core.send("stop");
  assert.deepEqual(await socket.sent(), [
    [3, "move", 1, { $date: 2 }],
    room("call", 2, ["bid"], [5], 1),
    [3, "stop"],
  ]);
  assert.equal(now.core.stats().calls, 1);
});

test("a send waits for the first join, and so do the calls behind it", async (t) => {
  const scene = await connected(t, {}, { terms: ROOMS });
  const { table } = join(scene.now);
  table.core.send("move", 1);
  table.core
    .remote("bid")(5)
    .catch(() => {});
  assert.deepEqual(
    (await scene.socket.sent()).map((each) => each[3]),
    ["join"],
  );
  scene.socket.say(state(1, { alias: 3 }));
  assert.deepEqual(await scene.socket.sent(), [[3, "move", 1], room("call", 2, ["bid"], [5], 1)]);
});

test("a send is dropped from the loss of the link until the room is attached again", async (t) => {
  const scene = await seated(t, { alias: 3 });
  scene.table.core.send("move", 1);
  const cut = scene.cut();
  scene.table.core.send("move", 2);
  await cut;
  scene.resume(ROOMS);
  scene.table.core.send("move", 3);
  assert.deepEqual(
    (await scene.socket.sent()).map((each) => each[3]),
    ["attach"],
  );
  scene.socket.say(room("attached", 2, { epoch: "e", alias: 4 }));
  scene.table.core.send("move", 4);
  assert.deepEqual([await scene.socket.sent(), codes(scene)], [[[4, "move", 4]], []]);
});

test("a refusal is reported, and so is a send after the leave", async (t) => {
  const scene = await seated(t, { alias: 3 });
  scene.socket.say(room("err", 0, error("no_such_function")));
  assert.throws(() => scene.table.core.send("move", () => {}), { code: "bad_argument" });
  assert.throws(() => scene.table.core.send(""), { code: "bad_argument" });
  scene.table.core.leave();
  scene.table.core.send("move");
  await scene.socket.sent();
  assert.deepEqual(codes(scene), ["no_such_function", "not_member"]);
});

test("a node without aliases gets no send, and holds no call up", async (t) => {
  const scene = await seated(t);
  scene.table.core.send("move", 1);
  scene.table.bid(5).catch(() => {});
  assert.deepEqual(await scene.socket.sent(), [room("call", 2, ["bid"], [5], 1)]);
  assert.deepEqual(codes(scene), ["unavailable"]);
});
