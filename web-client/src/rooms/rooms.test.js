import assert from "node:assert/strict";
import { test } from "node:test";
import {
  asked,
  error,
  join,
  member,
  post,
  posts,
  ROOMS,
  room,
  seated,
  state,
} from "../../test/room-support.js";
import { connected, outcome, stage, turn } from "../../test/support.js";

test("a join waits for the link, and delivers the history before it is ready", async (t) => {
  const scene = stage(t);
  const { table, heard } = join(scene.now, { args: [new Date(5)], history: 2 });
  table.core.setPresence({ typing: true });
  await scene.socket.open();
  scene.socket.welcome({}, ROOMS);
  assert.deepEqual(await asked(scene), [
    ["join", 1, { history: 2, args: [{ $date: 5 }], presence: { typing: true } }],
  ]);
  scene.socket.say(state(1, { post: 9, posts: posts(8, 9), values: { high: 3 } }));
  await table.ready();
  assert.deepEqual([heard, table.high, table.sold, table.core.lastPost], [[8, 9], 3, undefined, 9]);
  assert.deepEqual([scene.now.high, scene.now.placed], [undefined, undefined]);
});

test("a node without rooms is sent no room message", async (t) => {
  const scene = await connected(t, {});
  join(scene.now);
  assert.deepEqual(await asked(scene), []);
  await scene.cut();
  scene.resume(ROOMS);
  assert.equal((await asked(scene))[0][0], "join");
});

test("on a new socket, the rooms that the page is in go before those that it joins", async (t) => {
  const scene = await seated(t);
  await scene.cut();
  scene.now.core.join("table", "other");
  scene.resume(ROOMS);
  assert.deepEqual(
    (await scene.socket.sent()).filter(([type]) => type === "room").map((line) => line[3]),
    ["attach", "join"],
  );
});

test("a refusal rejects ready, or else goes to the error event", async (t) => {
  const scene = await connected(t, {}, { terms: ROOMS });
  const first = join(scene.now);
  const waiting = outcome(first.table.ready());
  await asked(scene);
  scene.socket.say(room("left", 1, error("full")));
  assert.deepEqual([await waiting, first.heard], ["full", ["full"]]);
  join(scene.now);
  await asked(scene);
  scene.socket.say(room("left", 2, error("shut")));
  await scene.clock.advance(0);
  assert.deepEqual(
    scene.errors.map(({ code }) => code),
    ["shut"],
  );
});

test("unusable names and values are refused before they leave", async (t) => {
  const scene = await seated(t, { values: { seats: [1] } });
  const { now, table } = scene;
  for (const id of ["", "a\nb", "x".repeat(257), "\ud800"]) {
    assert.equal(await outcome(now.core.join("table", id).ready()), "bad_argument");
  }
  assert.throws(() => now.core.join("table", 42), { code: "bad_argument" });
  assert.throws(() => now.core.join("table", "1", { history: -1 }), { code: "bad_argument" });
  assert.equal(await outcome(table.bid(() => {})), "bad_argument");
  assert.equal(await outcome(table.bid("x".repeat(1 << 20))), "too_large");
  assert.equal(await outcome(table.core.history({ limit: 0 })), "bad_argument");
  assert.throws(() => table.core.setPresence("é".repeat(512)), { code: "too_large" });
  assert.throws(() => Object.assign(table, { high: 1 }), { code: "forbidden" });
  assert.throws(() => delete table.seats, { code: "forbidden" });
  assert.throws(() => table.seats.push(2), TypeError);
  assert.deepEqual(await asked(scene), []);
});

test("a turn's writes arrive together, then its calls, then the reply", async (t) => {
  const scene = await seated(t, { values: { a: 1, b: 1, gone: 0 } });
  const { table, heard } = scene;
  table.core.watch("a", (a) => heard.push(`${a}+${table.b}`));
  const reply = table.bid(10).then((value) => heard.push(value));
  assert.deepEqual(await asked(scene), [["call", 2, ["bid"], [10], 1]]);
  const effects = [
    ["set", ["a"], 0],
    ["send", ["placed"], ["sent"]],
    ["set", ["b"], 2],
    ["post", post(1)],
    ["append", ["log"], "x"],
    ["append", ["log"], "y"],
    ["del", ["gone"]],
    ["send", ["toString"], []],
  ];
  scene.socket.say(room("turn", 8, effects), room("ok", 2, "done"));
  await reply;
  assert.deepEqual(heard, ["0+2", "sent", 1, "done"]);
  assert.deepEqual(table.core.get(""), { a: 0, b: 2, log: ["x", "y"] });
});

test("after a killed node a call goes again under its number, and gets its result", async (t) => {
  const scene = await seated(t, { post: 3 });
  const calls = [scene.table.bid(1), scene.table.bid.withTimeout(9000)(2)];
  await asked(scene);
  await scene.cut();
  scene.resume({ ...ROOMS, epoch: 2 });
  assert.deepEqual(await asked(scene), [
    ["attach", 4, { epoch: "e", seq: 7, post: 3, lastCall: 3 }],
    ["call", 2, ["bid"], [1], 1],
    ["call", 3, ["bid"], [2], 1, 9000],
  ]);
  const missed = room("turn", 8, [["post", post(4)]]);
  scene.socket.say(missed, room("ok", 2, "stale"), state(1));
  scene.socket.say(room("attached", 4, { epoch: "f", presence: { count: 1 } }), missed);
  scene.socket.say(room("ok", 2, "one"), room("err", 3, error("too_low")));
  assert.deepEqual(await Promise.all(calls.map(outcome)), ["one", "too_low"]);
  assert.deepEqual([scene.heard, scene.now.core.stats().calls], [[4], 0]);
});

test("a call ends at its deadline, and is not sent after it", async (t) => {
  const scene = await seated(t);
  const sent = outcome(scene.table.bid.withTimeout(100)(1));
  await asked(scene);
  scene.socket.onclose();
  const unsent = outcome(scene.table.bid.withTimeout(100)(2));
  await scene.clock.advance(250);
  await scene.socket.open();
  scene.resume(ROOMS);
  assert.deepEqual([await sent, await unsent], ["timeout", "not_sent"]);
  assert.equal((await asked(scene)).length, 1);
});

test("calls that wait for a room count against maxQueueSize", async (t) => {
  const { table } = await seated(t, {}, { maxQueueSize: 100 });
  table.bid("x".repeat(60)).catch(() => {});
  assert.equal(await outcome(table.bid("x".repeat(60))), "not_sent");
});

test("a new session joins again and fetches every post that it missed", async (t) => {
  const scene = await seated(t, { post: 3 });
  const sent = outcome(scene.table.bid(1));
  await asked(scene);
  await scene.cut();
  scene.table.bid(2).catch(() => {});
  scene.socket.say(["lost"]);
  scene.socket.welcome({}, { ...ROOMS, id: "new" });
  assert.deepEqual(await asked(scene), [
    ["join", 3, { post: 3, args: ["invitation"] }],
    ["call", 4, ["bid"], [2], 3],
  ]);
  scene.socket.say(state(3, { post: 9, posts: posts(8, 9), more: true }));
  scene.socket.say(room("turn", 8, [["post", post(10)]]));
  assert.deepEqual(await asked(scene), [["history", 5, 8, 4]]);
  scene.socket.say(room("ok", 5, { items: posts(6, 7), more: true }));
  assert.deepEqual(await asked(scene), [["history", 6, 6, 2]]);
  scene.socket.say(room("ok", 6, { items: posts(4, 5), more: true }));
  await turn();
  assert.deepEqual([await sent, scene.heard], ["outcome_unknown", ["reset", 4, 5, 6, 7, 8, 9, 10]]);
});

test("a room that was made anew has all its posts delivered, whatever their numbers", async (t) => {
  const scene = await seated(t, { post: 3, incarnation: "first" });
  const rejoin = async (n, fields) => {
    scene.socket.say(room("left", n - 1, error("not_member")));
    assert.equal((await asked(scene))[0][1], n);
    scene.socket.say(state(n, fields));
  };
  await rejoin(2, { post: 3, incarnation: "first" });
  await rejoin(3, { post: 5, posts: posts(4, 5), incarnation: "second" });
  assert.deepEqual(await asked(scene), [["history", 4, 4, 3]]);
  scene.socket.say(room("ok", 4, { items: posts(1, 3), more: false }));
  await turn();
  assert.deepEqual(scene.heard, ["reset", "reset", 1, 2, 3, 4, 5]);
});

test("a node that does not know a room's incarnation causes no post to be repeated", async (t) => {
  const scene = await seated(t, { post: 3, incarnation: "first" });
  for (const incarnation of [undefined, "first", ""]) {
    scene.socket.say(state(1, { post: 3, incarnation }));
  }
  assert.deepEqual([await asked(scene), scene.heard], [[], ["reset", "reset", "reset"]]);
});

test("a reset gives the variables in the room's order", async (t) => {
  const scene = await seated(t, { values: { a: 1, b: 2 } });
  scene.socket.say(state(1, { values: { b: 2, a: 1 } }));
  assert.deepEqual(Object.keys(scene.table.core.get("")), ["b", "a"]);
});

test("a call between a join and a leave in one tick runs first", async (t) => {
  const scene = await connected(t, {}, { terms: ROOMS });
  const { core } = join(scene.now).table;
  const [bid, left] = [outcome(core.remote("bid")(1)), core.leave()];
  assert.deepEqual(await asked(scene), [
    ["join", 1, { history: 0, args: [] }],
    ["call", 2, ["bid"], [1], 1],
    ["leave", 3],
  ]);
  scene.socket.say(state(1), room("ok", 2, "placed"), room("ok", 3, null));
  assert.deepEqual([await bid, await left], ["placed", undefined]);
});

test("a room that lost track of the page is joined again; an eviction is for good", async (t) => {
  const scene = await seated(t);
  scene.socket.say(room("left", 1, error("not_member")));
  assert.deepEqual(await asked(scene), [["join", 2, { post: 0, args: ["invitation"] }]]);
  scene.socket.say(state(2));
  const pending = outcome(scene.table.bid(1));
  await asked(scene);
  scene.socket.say(room("left", 2, error("evicted")));
  assert.deepEqual([await pending, scene.heard], ["evicted", ["reset", "evicted"]]);
  assert.equal(await outcome(scene.table.bid(1)), "not_member");
  assert.equal(await outcome(scene.table.ready()), "evicted");
});

test("two joins share a membership, and each has its own functions and history", async (t) => {
  const scene = await seated(t, { post: 5 });
  const second = join(scene.now, { history: 2 });
  scene.socket.say(room("turn", 8, [["post", post(6)]]));
  assert.deepEqual(await asked(scene), [["history", 2, 6, 2]]);
  scene.socket.say(room("ok", 2, { items: posts(4, 5), more: true }));
  await second.table.ready();
  await scene.table.core.leave();
  scene.socket.say(room("signal", ["placed"], ["signal"]));
  assert.deepEqual(await asked(scene), []);
  assert.deepEqual(scene.heard, [6, "not_member"]);
  assert.deepEqual(second.heard, [4, 5, 6, "signal"]);

  const leaving = second.table.core.leave();
  join(scene.now);
  assert.deepEqual(await asked(scene), [["leave", 3]]);
  await scene.cut();
  scene.resume(ROOMS);
  assert.deepEqual(await asked(scene), [["leave", 3]]);
  scene.socket.say(room("ok", 3, null));
  await leaving;
  assert.deepEqual(await asked(scene), [["join", 4, { history: 0, args: [] }]]);
});

test("presence is a frozen list that follows the differences, or only a count", async (t) => {
  const scene = await seated(t);
  const { core } = scene.table;
  const lists = [];
  core.on("presence", (list) => lists.push(list.map(({ clientId, away }) => [clientId, away])));
  scene.socket.say(room("presence", { count: 2, changed: [member("b", { data: { a: [1] } })] }));
  const list = core.presence();
  assert.ok(list === core.presence() && Object.isFrozen(list) && Object.isFrozen(list[1].data.a));
  const changed = [member("b", { away: true })];
  scene.socket.say(room("presence", { count: 1, changed, gone: ["me"] }));
  scene.socket.say(room("presence", { count: 900 }));
  assert.deepEqual([lists.slice(1), core.count], [[[["b", true]], []], 900]);

  core.setPresence(1);
  core.setPresence(2);
  core.members({ after: "b" }).catch(() => {});
  const older = core.history({ before: 4, limit: 5000 });
  assert.deepEqual(await asked(scene), [
    ["presence", 2],
    ["members", 2, "b", 50],
    ["history", 3, 4, 1000],
  ]);
  scene.socket.say(room("ok", 3, { items: [post(3)], more: true }));
  assert.deepEqual(await older, { items: [{ ...post(3), path: "placed" }], more: true });
});

test("closing the client ends its rooms and their calls", async (t) => {
  const scene = await seated(t);
  const pending = outcome(scene.table.bid(1));
  scene.now.core.close();
  assert.deepEqual([await pending, scene.heard], ["outcome_unknown", ["closed"]]);
  assert.equal(await outcome(scene.table.bid(1)), "not_sent");
  assert.equal(await outcome(join(scene.now).table.ready()), "closed");
});
