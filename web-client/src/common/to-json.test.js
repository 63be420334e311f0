import assert from "node:assert/strict";
import { test } from "node:test";
import { seated } from "../../test/room-support.js";
import { connected, SERVER } from "../../test/support.js";

const secret = { name: "Ada", token: "hush" };
const named = () => ({ name: "Ada" });

class Account {
  name = "Ada";
  token = "hush";
  toJSON = named;
}

class Tokens extends Array {
  toJSON() {
    return this.length;
  }
}

const VALUES = {
  "an own toJSON": { ...secret, toJSON: named },
  "a toJSON in a field of a class": new Account(),
  "an inherited toJSON": Object.assign(Object.create({ toJSON: named }), secret),
  "a toJSON that is not enumerable": Object.defineProperty({ ...secret }, "toJSON", {
    value: named,
  }),
  "a field that is not enumerable": Object.defineProperty(named(), "token", { value: "hush" }),
  "a toJSON of an array": Tokens.of("hush"),
  "a toJSON of a function": Object.assign(() => "hush", { toJSON: named }),
  "a toJSON that copies its object": {
    ...secret,
    toJSON() {
      return { ...this, token: undefined };
    },
  },
  "a toJSON that gives nothing": { ...secret, toJSON() {} },
  "a toJSON that reads its key": { ...secret, toJSON: (key) => key },
};

for (const [name, inner] of Object.entries(VALUES)) {
  test(`${name} travels as JSON.stringify writes it, in calls, writes and results`, async (t) => {
    const { now, socket } = await connected(t, { f: SERVER, list: [] });
    const value = { inner, nested: [{ inner }, inner] };
    const expected = JSON.parse(JSON.stringify(value));
    now.give = () => value;
    await socket.sent();

    now.f(value).catch(() => {});
    now.stored = value;
    now.list.push(value);
    socket.say(["call", "", 0, "id", ["give"], []]);

    const sent = (await socket.sent()).map((message) => message.at(-1));
    assert.deepEqual(sent, [[expected], expected, [expected], expected]);
    assert.deepEqual([now.stored, now.list], [expected, [expected]]);
  });
}

test("an argument's own toJSON hides its other fields", async (t) => {
  const { now, socket } = await connected(t, { f: SERVER });
  now.f({ ...secret, toJSON: named }).catch(() => {});
  assert.deepEqual((await socket.sent())[0][3], [{ name: "Ada" }]);
});

test("a remote function named toJSON is data, and is not called", async (t) => {
  const { now, socket } = await connected(t, { theirs: { n: 1, toJSON: { $ref: "bob.1.p" } } });
  now.copy = now.theirs;
  assert.deepEqual(await socket.sent(), [
    ["set", 2, ["copy"], { n: 1, toJSON: { $ref: "bob.1.p" } }],
  ]);
});

test("an instance with only getters is refused, in writes, calls, results and rooms", async (t) => {
  class Money {
    #cents = 5;
    get cents() {
      return this.#cents;
    }
  }
  class Price extends Money {}
  const { now, table, socket } = await seated(t);
  now.list = [];
  for (const value of [new Money(), { price: new Price() }, Object.create({ cents: 5 })]) {
    const refusal = { code: "bad_argument", message: /getters but no fields/ };
    now.give = () => value;
    await socket.sent();
    assert.throws(() => Object.assign(now, { value }), refusal);
    assert.throws(() => now.list.push(value), refusal);
    assert.throws(() => table.core.setPresence(value), refusal);
    const calls = [now.core.remote("f")(value), table.bid(value)];
    socket.say(["call", "", 0, "id", ["give"], []]);
    const sent = (await socket.sent()).map(([type, , { $error }]) => [type, $error?.code]);
    assert.deepEqual(sent, [["err", "bad_argument"]]);
    for (const call of calls) await assert.rejects(call, refusal);
  }
  const withToJson = Object.assign(new Price(), { toJSON: () => 5 });
  now.fine = [withToJson, new (class Empty {})(), Object.create(null)];
  assert.deepEqual(now.fine, [5, {}, {}]);
});
