// Ordinary JavaScript that a copied value, or another library's proxy, could get wrong.
import assert from "node:assert/strict";
import { test } from "node:test";
import { effect, markRaw, reactive } from "vue";
import { seated } from "../../test/room-support.js";
import { connected, SERVER, turn } from "../../test/support.js";

function warnings(t) {
  const { mock } = t.mock.method(console, "warn", () => {});
  return () => mock.calls.map((call) => call.arguments[0].match(/now\.(\S+)/)[1]);
}

test("a list finds an item by the object that was put in", async (t) => {
  const { now } = await connected(t, { cart: [] });
  const [tea, milk, day] = [{ name: "tea" }, { name: "milk" }, new Date(5)];
  now.cart.push(tea, milk);
  now.cart.splice(now.cart.indexOf(tea), 1);
  assert.deepEqual(now.cart, [milk]);

  now.shop = { list: [tea, day, tea, 0] };
  const { list } = now.shop;
  const found = [list.indexOf(tea), list.lastIndexOf(tea), list.indexOf(tea, 1), list.indexOf(day)];
  assert.deepEqual(found, [0, 2, 2, 1]);
  const others = [milk, { name: "tea" }, undefined, 0, list[2]];
  assert.deepEqual(
    others.map((each) => list.indexOf(each)),
    [-1, -1, -1, 3, 2],
  );
  assert.ok(list.includes(day) && now.cart.includes(milk));
});

test("a list finds an item by its snapshot, which is what a component has", async (t) => {
  const { now } = await connected(t, { todos: [{ n: 1 }, { n: 1 }] });
  assert.equal(now.todos.indexOf(now.core.get("todos")[1]), 1);
});

test("a change that cannot be seen is named in one warning", async (t) => {
  const { now, socket } = await connected(t, {
    pixels: { $bytes: "AQI=" },
    a: { due: { $date: 5 } },
  });
  const warned = warnings(t);
  now.words ??= [];
  for (let round = 0; round < 2; round++) {
    const [fresh, deep, floats] = [[], { list: [] }, new Float32Array(1)];
    Object.assign(now, { words: fresh, deep, floats });
    fresh.push("first");
    deep.list.push(1);
    floats[0] = 1;
    now.pixels[0]++;
    now.a.due.setTime(round);
    await turn();
  }
  assert.deepEqual(warned(), ["words", "deep", "floats", "pixels", "a.due"]);
  assert.deepEqual((await socket.sent()).at(-3).slice(2), [["words"], []]);
});

test("code that loses nothing gets no warning", async (t) => {
  const { now, socket } = await connected(t, { pixels: { $bytes: "AQI=" }, l: [{ n: 1 }] });
  const warned = warnings(t);
  const scratch = { x: 1, toJSON: () => ({ at: Math.random() }) };
  for (now.spot = scratch; scratch.x++ < 3; ) now.spot = scratch;
  now.l = now.l.filter(Boolean);
  now.l[0].n++;
  now.l.push({ n: Number.NaN });
  const { pixels } = now;
  pixels[0] = 9;
  now.pixels = pixels;
  assert.deepEqual((await socket.sent()).at(-1).slice(2), [["pixels"], { $bytes: "CQI=" }]);
  assert.deepEqual(warned(), []);
});

test("buffers, views and typed arrays travel as their bytes", async (t) => {
  const { now, socket } = await connected(t, { f: SERVER });
  const { buffer } = Uint8Array.of(1, 2, 3, 4);
  const values = [buffer, new DataView(buffer, 1, 2), new Uint16Array(buffer, 2), Buffer.of(1)];
  const wire = ["AQIDBA==", "AgM=", "AwQ=", "AQ=="].map(($bytes) => ({ $bytes }));
  now.f(...values);
  now.kept = values;
  const [call, write] = await socket.sent();
  assert.deepEqual([call[3], write[3]], [wire, wire]);
  new Uint8Array(buffer).fill(0);
  assert.deepEqual(now.kept[2], Uint8Array.of(3, 4));
});

test("keys take the order that the server sends, even if no value differs", async (t) => {
  const { now, socket } = await connected(t, { ranks: { a: 1, b: { n: 1 } } });
  const orders = [];
  now.core.watch("ranks", (ranks) => orders.push(Object.keys(ranks).join("")));
  const { b } = now.ranks;
  socket.say(["state", 0, { ranks: { b: { n: 1 }, a: 1 } }, null]);
  assert.equal(now.ranks.b, b);
  socket.say(["state", 0, { ranks: { c: 1, b: { n: 1 }, a: 1 } }, null]);
  socket.say(["set", "A", 1, ["ranks"], { a: 1, c: 1, b: { n: 1 } }]);
  assert.deepEqual(orders, ["ba", "cba", "acb"]);
});

test("changes through Vue's reactive render, and reach the server", async (t) => {
  const { now, socket } = await connected(t, { list: [{ n: 2 }] });
  const list = reactive(now.list);
  let shown;
  effect(() => {
    shown = list.map(({ n }) => n).join("");
  });
  const steps = {
    213: () => list.push({ n: 1 }, { n: 3 }),
    123: () => list.sort((a, b) => a.n - b.n),
    "0123": () => list.unshift({ n: 0 }),
    "023": () => list.splice(1, 1),
    23: () => list.shift(),
    2: () => list.pop(),
  };
  for (const expected of ["213", "123", "0123", "023", "23", "2"]) {
    steps[expected]();
    assert.equal(shown, expected);
  }
  const replay = [{ n: 2 }];
  for (const [type, , path, ...rest] of await socket.sent()) {
    if (type === "set") replay[path[1]] = rest[0];
    else replay.splice(rest[0], rest[1], ...rest[2]);
  }
  assert.deepEqual(replay, [{ n: 2 }]);
});

test("Vue's markRaw works on now, a branch, a list and a room, and stores nothing", async (t) => {
  const { now, table, socket } = await seated(t);
  now.x = { list: [] };
  await socket.sent();
  for (const each of [now, now.x, now.x.list, table]) {
    assert.equal(reactive(markRaw(markRaw(each))), each);
  }
  assert.deepEqual(await socket.sent(), []);
  assert.equal(
    JSON.stringify([now, now.core.get("x"), table]),
    '[{"x":{"list":[]}},{"list":[]},{}]',
  );
});
