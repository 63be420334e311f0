import assert from "node:assert/strict";
import { test } from "node:test";
import fc from "fast-check";
import { connected, SERVER, stage } from "../../test/support.js";

test("what a page sets before the link is up goes into the hello", async (t) => {
  const { now, socket } = stage(t);
  now.name = "Ada";
  now.api = { hear() {} };
  now.gone = 1;
  delete now.gone;
  assert.deepEqual(await socket.open(), {
    v: 1,
    writes: [
      [["name"], "Ada"],
      [["api"], { hear: { $fn: 2 } }],
    ],
  });
});

test("writes between hello and welcome follow it, and survive the first state", async (t) => {
  const { now, socket } = stage(t);
  now.early = 1;
  await socket.open();
  now.late = { a: 1 };
  delete now.early;
  socket.welcome({ early: 1 });
  assert.deepEqual(await socket.sent(), [
    ["set", 0, ["late"], { a: 1 }],
    ["del", 0, ["early"]],
  ]);
  assert.deepEqual(now, { late: { a: 1 } });
});

test("the writes and calls of one turn go in order in one frame", async (t) => {
  const { now, socket } = await connected(t, { f: SERVER, game: { a: 1 } });
  socket.frames.length = 1;
  now.game.score = null;
  now.f();
  delete now.game.a;
  now.game.score = undefined;
  assert.deepEqual(await socket.sent(), [
    ["set", 2, ["game", "score"], null],
    ["call", 1, ["f"], []],
    ["del", 2, ["game", "a"]],
    ["del", 2, ["game", "score"]],
  ]);
  assert.equal(socket.frames.length, 2);
});

test("now behaves as a plain object", async (t) => {
  const { now } = await connected(t, { list: [{ scores: [1] }] });
  Object.assign(now, { a: 1, "v1.2": 2 });
  assert.deepEqual(Object.keys(now), ["list", "a", "v1.2"]);
  assert.deepEqual(["a" in now, "b" in now, now.b, now.then], [true, false, undefined, undefined]);
  assert.ok(Array.isArray(now.list[0].scores));
  assert.equal(JSON.stringify(now), '{"list":[{"scores":[1]}],"a":1,"v1.2":2}');
  assert.equal(now.list, now.list);
  for (const key of ["ready", "core", "then"]) {
    assert.throws(() => Reflect.set(now, key, 1), { code: "bad_argument" });
  }
});

test("array methods go as changes", async (t) => {
  const { now, socket } = await connected(t, { l: [1, 2, 3] });
  now.l.push(4, 0);
  now.l.shift();
  now.l[6] = 9;
  now.l.length = 3;
  now.l[0] = 5;
  now.l.sort();
  assert.deepEqual(await socket.sent(), [
    ["splice", 2, ["l"], 3, 0, [4, 0]],
    ["splice", 2, ["l"], 0, 1, []],
    ["splice", 2, ["l"], 4, 0, [null, null, 9]],
    ["splice", 2, ["l"], 3, 4, []],
    ["set", 2, ["l", "0"], 5],
    ["splice", 2, ["l"], 0, 3, [3, 4, 5]],
  ]);
});

test("any edits leave the page, a plain array and a replay of the wire alike", async () => {
  const item = fc.oneof(fc.nat(9), fc.record({ n: fc.nat(9) }, { noNullPrototype: true }));
  const index = fc.integer({ min: -6, max: 6 });
  const order = (a, b) => JSON.stringify(a).localeCompare(JSON.stringify(b));
  const step = fc.oneof(
    fc.tuple(fc.constantFrom("push", "unshift"), item, item),
    fc.tuple(fc.constantFrom("pop", "shift", "reverse", "splice")),
    fc.tuple(fc.constant("sort"), fc.constant(order)),
    fc.tuple(fc.constant("splice"), index),
    fc.tuple(fc.constantFrom("splice", "copyWithin"), index, index, index),
    fc.tuple(fc.constant("fill"), item, index),
  );
  const steps = fc.array(fc.tuple(step, fc.boolean()), { maxLength: 20 });
  const property = fc.asyncProperty(steps, async (script) => {
    const { now, socket, end } = await connected(null, { l: [] });
    try {
      const plain = [];
      for (const [[method, ...args], generic] of script) {
        const apply = generic ? Array.prototype[method] : now.l[method];
        assert.deepEqual(apply.apply(now.l, args), plain[method](...args));
      }
      const replay = [];
      for (const [type, , path, ...rest] of await socket.sent()) {
        assert.ok(type === "set" ? path[1] < replay.length : rest[0] + rest[1] <= replay.length);
        if (type === "set") replay[path[1]] = rest[0];
        else replay.splice(rest[0], rest[1], ...rest[2]);
      }
      assert.deepEqual([now.l, now.core.get("l"), replay], [plain, plain, plain]);
    } finally {
      await end();
    }
  });
  await fc.assert(property, { seed: 1, numRuns: 300 });
});

const MOVES = {
  unshift: (now) => now.l.unshift({}),
  reverse: (now) => now.l.reverse(),
  "a swap": (now) => {
    [now.l[0], now.l[1]] = [now.l[1], now.l[0]];
  },
  "splice and push": (now) => now.l.push(...now.l.splice(0, 1)),
  filter: (now) => {
    now.l = now.l.filter((item) => item.id !== "c");
  },
  "a state from the server": (now, socket) =>
    socket.say(["state", 0, { l: [{ id: "z" }, ...now.l] }, ["l"]]),
};
for (const [name, move] of Object.entries(MOVES)) {
  test(`aliases follow their items through ${name}`, async (t) => {
    const l = ["a", "b", "c"].map((id) => ({ id, tags: [] }));
    const { now, socket } = await connected(t, { l });
    const aliases = { a: now.l[0].tags, b: now.l[1].tags };
    move(now, socket);
    await socket.sent();
    for (const [id, tags] of Object.entries(aliases)) {
      tags.push(id);
      const at = now.l.findIndex((item) => item.id === id);
      assert.deepEqual(now.l[at], { id, tags: [id] });
      assert.deepEqual((await socket.sent())[0][2], ["l", `${at}`, "tags"]);
    }
  });
}

test("an object that was taken out, or only copied in, changes nothing", async (t) => {
  const { now, socket } = await connected(t, { a: { n: 1 }, b: { n: 1 } });
  const [a, b, outside] = [now.a, now.b, { n: 1 }];
  delete now.a;
  socket.say(["set", "A", 1, ["b"], { n: 5 }]);
  now.c = outside;
  now.d = now.c;
  await socket.sent();
  a.n = b.n = outside.n = 2;
  assert.deepEqual(await socket.sent(), []);
  now.d.n = 3;
  assert.deepEqual(now, { b: { n: 5 }, c: { n: 1 }, d: { n: 3 } });
});

test("keys of the prototype are data in both directions", async (t) => {
  const { now, socket } = await connected(t);
  socket.say(
    ["set", "A", 1, ["__proto__", "polluted"], 1],
    ["set", "A", 2, ["constructor", "prototype", "polluted"], 2],
    ["call", "A", 3, "c1", ["toString"], []],
  );
  now.own = {};
  Reflect.set(now.own, "__proto__", { polluted: 3 });
  assert.equal({}.polluted, undefined);
  const expected =
    '{"__proto__":{"polluted":1},"constructor":{"prototype":{"polluted":2}},"own":{"__proto__":{"polluted":3}}}';
  assert.equal(JSON.stringify(now), expected);
  assert.equal(JSON.stringify(now.core.get("")), expected);
  const [answer, , write] = await socket.sent();
  assert.equal(answer[2].$error.code, "no_such_function");
  assert.deepEqual(write[2], ["own", "__proto__"]);
});

test("the server's writes make parents, pad arrays, fire events and echo nothing", async (t) => {
  const { now, socket } = await connected(t, { text: "x", l: [0], gone: 1 });
  const heard = [];
  now.core.on("rv", ({ path, value }) => heard.push([path.join(), value]));
  now.core.on("del", ({ path }) => heard.push([path.join()]));
  socket.say(
    ["set", "A", 1, ["text", "a", "b"], 1],
    ["set", "A", 2, ["l", "2"], 2],
    ["set", "A", 3, ["l", "length"], 0],
    ["del", "A", 4, ["l", "0"]],
    ["del", "A", 5, ["gone"]],
    ["del", "A", 6, ["never", "there"]],
  );
  assert.deepEqual(now, { text: { a: { b: 1 } }, l: [0, null, 2] });
  assert.deepEqual(heard, [["text,a,b", 1], ["l,2", 2], ["gone"]]);
  assert.deepEqual(await socket.sent(), []);
});

test("a state disturbs only what differs", async (t) => {
  const quiet = { f: SERVER, when: { $date: 5 }, l: [{ $bytes: "AQ==" }, { $num: "NaN" }] };
  const { now, socket } = await connected(t, { quiet, loud: { n: 1 }, gone: 1 });
  const before = [now.quiet, now.quiet.f, now.loud, now.core.get("quiet")];
  const heard = [];
  for (const key of ["quiet", "loud", "gone"]) now.core.watch(key, (...args) => heard.push(args));
  socket.say(["state", 0, { quiet, loud: { n: 2 } }, null]);
  const after = [now.quiet, now.quiet.f, now.loud, now.core.get("quiet")];
  for (const [i, value] of after.entries()) assert.equal(value, before[i]);
  assert.deepEqual(heard, [
    [{ n: 2 }, { n: 1 }],
    [undefined, 1],
  ]);
});

test("a state spares keys that the page wrote after it was made", async (t) => {
  const { now, socket } = await connected(t);
  now.a = 1;
  now.b = 1;
  socket.say(["state", 1, { a: 0, b: 0 }, ["a", "b"]]);
  assert.deepEqual(now, { a: 0, b: 1 });
});

test("a refused write is reported with its path, and reverts", async (t) => {
  const { now, socket, errors } = await connected(t, { room: "one" });
  now.room = "two";
  const error = { $error: { name: "Error", message: "Read-only", code: "forbidden" } };
  socket.say(["refused", ["room"], error], ["state", 1, { room: "one" }, ["room"]]);
  assert.deepEqual([now.room, errors[0].code, errors[0].path], ["one", "forbidden", ["room"]]);
});

test("snapshots are frozen, stable, and share what has not changed", async (t) => {
  const { now } = await connected(t, { a: { "x.y": [1], other: {} } });
  const first = now.core.get("a");
  assert.equal(now.core.get(["a"]), first);
  assert.throws(() => first["x.y"].push(2), TypeError);
  const heard = [];
  const stop = now.core.watch("a.x\\.y", (value) => heard.push(value));
  now.a["x.y"].push(2);
  assert.deepEqual(first, { "x.y": [1], other: {} });
  assert.equal(now.core.get("a").other, first.other);
  now.a.other.n = 1;
  stop();
  now.a["x.y"].push(3);
  assert.deepEqual(heard, [[1, 2]]);
});

test("a write that cannot be sent throws, names its path and changes nothing", async (t) => {
  const terms = { maxMessageSize: 100, maxDepth: 3 };
  const { now, socket } = await connected(t, { a: { l: [] } }, { terms });
  const refusals = [
    [() => Reflect.set(now.a, "m", { n: new Map() }), "bad_argument", /Map at a\.m\.n/],
    [() => Reflect.set(now.a, "self", now.a), "bad_argument", /cycle at a\.self/],
    [() => now.a.l.push(1, Symbol()), "bad_argument", /Symbol at a\.l\.1/],
    [() => Reflect.set(now.a.l, "name", 1), "bad_argument", /a\.l\.name/],
    [() => now.a.l.push([]), "too_large", /3 levels at a\.l\.0/],
    [() => Reflect.set(now.a.l, 999_999_999, 1), "too_large", /a\.l/],
    [() => Reflect.set(now, "s", `${"é".repeat(41)}x`), "too_large", /100 bytes/],
  ];
  for (const [write, code, message] of refusals) assert.throws(write, { code, message });
  assert.deepEqual([now, await socket.sent()], [{ a: { l: [] } }, []]);
  now.s = "é".repeat(41);
  now.a.l.push(1);
  assert.equal(Buffer.byteLength(JSON.stringify((await socket.sent())[0])), 100);
});

test("an early value over the default limits waits for the server's own", async (t) => {
  const { now, socket, errors } = stage(t);
  now.fits = "x".repeat(1_500_000);
  now.huge = "x".repeat(3_000_000);
  assert.deepEqual((await socket.open()).writes, []);
  socket.welcome({}, { maxMessageSize: 2_000_000 });
  assert.deepEqual(
    (await socket.sent()).map((message) => message[2]),
    [["fits"]],
  );
  assert.deepEqual([Object.keys(now), errors[0].code], [["fits"], "too_large"]);
});
