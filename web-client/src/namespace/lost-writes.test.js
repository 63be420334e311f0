// Every write either takes effect, or throws, or raises the error event.
import assert from "node:assert/strict";
import { test } from "node:test";
import { listen } from "../../dist/index.js";
import { seated } from "../../test/room-support.js";
import { connected, stage, turn } from "../../test/support.js";

/** Code that is not strict, in which a trap that only returns false would go unnoticed. */
const sloppy = (code) => new Function("it", code);
const codes = (errors) => errors.splice(0).map(({ code }) => code);

const WRITES = [
  "it.n = 2",
  "it.fresh = 2",
  "delete it.n",
  "Object.defineProperty(it, 'n', { value: 2 })",
  "it.list[0] = 3",
  "it.list.length = 0",
  "it.list.push(3)",
  "it.list.pop()",
  "it.list.reverse()",
];
const game = () => ({ n: 1, list: [1, 2] });

const DETACHMENTS = {
  "the server replaced": ({ socket }) => socket.say(["set", "A", 1, ["game"], { n: 5 }]),
  "the server deleted": ({ socket }) => socket.say(["del", "A", 1, ["game"]]),
  "the page replaced": ({ now }) => Object.assign(now, { game: {} }),
};
for (const [what, detach] of Object.entries(DETACHMENTS)) {
  test(`a write to an object that ${what} raises the error event`, async (t) => {
    const scene = await connected(t);
    for (const write of WRITES) {
      scene.now.game = game();
      const held = scene.now.game;
      detach(scene);
      await scene.socket.sent();
      sloppy(write)(held);
      assert.deepEqual([await scene.socket.sent(), codes(scene.errors)], [[], ["not_sent"]], write);
    }
  });
}

test("an item that the page took out of a list, or puts back at once, raises nothing", async (t) => {
  const { now, errors } = await connected(t, { jobs: [game(), game()], current: game() });
  now.jobs.shift().list.push(3);
  const { current } = now;
  delete now.current;
  current.n = 2;
  now.jobs.push(current);
  await turn();
  assert.deepEqual([errors, now.jobs[1].n], [[], 2]);
});

test("a held item is detached when a group brings another list, not turned into another", async () => {
  const todo = (text) => ({ text, tags: [] });
  for (const shared of [[], [todo("both")]]) {
    const { now, socket, errors, end } = await connected(null, { todos: [...shared, todo("old")] });
    try {
      const held = now.todos.at(-1);
      const todos = [...shared, todo("new")];
      socket.say(["state", 0, { todos }, ["todos"]]);
      assert.equal(held.text, "old");
      held.tags.push("done");
      assert.deepEqual([await socket.sent(), now.todos, codes(errors)], [[], todos, ["not_sent"]]);
    } finally {
      await end();
    }
  }
});

test("a held item stays in its list when a refused or crossed write is corrected", async (t) => {
  const { now, socket } = await connected(t, { todos: [{ n: 1 }] });
  const held = now.todos[0];
  const error = { $error: { name: "Error", message: "No", code: "forbidden" } };
  held.n = 2;
  socket.say(
    ["refused", ["todos", "0", "n"], error],
    ["state", 1, { todos: [{ n: 1 }] }, ["todos"]],
  );
  assert.deepEqual([now.todos[0] === held, held.n], [true, 1]);
  held.n = 3;
  socket.say(
    ["set", "A", 1, ["todos", "0", "n"], 4],
    ["state", 2, { todos: [{ n: 3 }] }, ["todos"]],
  );
  assert.deepEqual([now.todos[0] === held, held.n], [true, 3]);
  socket.say(["state", 2, { todos: [{ n: 9 }] }, ["todos"]]);
  assert.deepEqual([now.todos[0] === held, held.n], [false, 3]);
});

test("a write after the close raises the error event, and a listener's own does not loop", async (t) => {
  const { now, errors } = await connected(t, { game: game() });
  const logged = t.mock.method(console, "error", () => {}).mock;
  const stop = listen(now, "ping", () => {});
  now.core.close();
  stop();
  now.core.on("error", ({ code }) => Object.assign(now, { lastError: code }));
  for (const write of WRITES) {
    now.game = game();
    sloppy(write)(now.game);
    const reported = errors.splice(0).map(({ code, path }) => `${code} ${path[0]}`);
    assert.deepEqual(reported, ["not_sent game", "not_sent game"], write);
  }
  assert.equal(logged.callCount(), WRITES.length * 2);
});

test("writes that still wait for a connection when the client ends are reported", async (t) => {
  const { now, socket, errors } = await connected(t);
  now.sent = 1;
  await socket.sent();
  socket.onclose();
  now.waiting = { n: 1 };
  now.core.close();
  assert.deepEqual(
    errors.map(({ code, path }) => [code, path]),
    [["not_sent", ["waiting"]]],
  );
});

test("a write before ready is reported if the page closes first", async (t) => {
  const { now, errors } = stage(t);
  now.early = 1;
  now.core.close();
  assert.deepEqual(codes(errors), ["not_sent"]);
});

test("a write that now cannot hold throws, and sends and changes nothing", async (t) => {
  const { now, socket } = await connected(t, { game: game() });
  const refused = [
    "it[Symbol()] = 1",
    "it.core = 1",
    "Object.defineProperty(it, 'then', { value: 1 })",
    "it.game.list[-1] = 1",
    "it.game.list[1.5] = 1",
    "it.game.list[1e9] = 1",
    "it.game.list.fill(new Map())",
    "Object.defineProperty(it, 'x', { get() {} })",
    "Object.defineProperty(it, 'x', { value: 1, enumerable: false })",
    "Object.defineProperty(it, 'x', { value: 1, configurable: false })",
    "Object.defineProperty(it.game, 'n', { value: 2, writable: false })",
    "delete it.core",
    "delete it.ready",
  ];
  for (const write of refused) {
    assert.throws(() => sloppy(write)(now), { code: "bad_argument" }, write);
  }
  for (const write of ["Object.freeze(it.game)", "Object.setPrototypeOf(it.game, null)"]) {
    assert.throws(() => sloppy(write)(now), TypeError, write);
  }
  assert.deepEqual([await socket.sent(), now], [[], { game: game() }]);
});

test("the page grows an array by index as far as the server does", async (t) => {
  const { now, socket } = await connected(t, { list: [] });
  socket.say(["set", "A", 1, ["list", "65536"], 1], ["set", "A", 2, ["list", "70000", "n"], 1]);
  assert.equal(now.list.length, 0);
  socket.say(["set", "A", 3, ["list", "65535"], 1], ["set", "A", 4, ["list", "65536"], 1]);
  assert.equal(now.list.length, 65_536);
  // The page's own write goes as a splice, which has no such limit.
  now.list[65_537] = 2;
  socket.say(["set", "A", 5, ["list", "65536"], 3]);
  assert.deepEqual((await socket.sent())[0].slice(2), [["list"], 65_536, 0, [null, 2]]);
  assert.deepEqual(now.list.slice(-3), [1, 3, 2]);
});

test("a write to a room throws or raises the error event", async (t) => {
  const { table, errors } = await seated(t, { values: { high: 1, game: game() } });
  const refused = {
    "it.high = 2": "forbidden",
    "it.high = null": "forbidden",
    "it.fresh = {}": "forbidden",
    "delete it.high": "forbidden",
    "delete it.bid": "forbidden",
    "it[Symbol()] = 1": "bad_argument",
    "Object.defineProperty(it, 'placed', { get() {} })": "bad_argument",
  };
  for (const [write, code] of Object.entries(refused)) {
    assert.throws(() => sloppy(write)(table), { code }, write);
  }
  for (const write of WRITES) {
    assert.throws(() => sloppy(`"use strict"; ${write}`)(table.game), TypeError, write);
  }
  table.placed = null;
  table.winner = null;
  assert.deepEqual([table.placed, codes(errors)], [undefined, ["forbidden"]]);
  table.core.leave();
  table.core.setPresence("late");
  assert.deepEqual(codes(errors), ["not_member"]);
});
