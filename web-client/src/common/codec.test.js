import assert from "node:assert/strict";
import { readFileSync } from "node:fs";
import { test } from "node:test";
import { fileURLToPath } from "node:url";
import { buildSync } from "esbuild";
import fc from "fast-check";
import { connected, SERVER } from "../../test/support.js";

const beside = (path) => fileURLToPath(new URL(path, import.meta.url));
const [{ text: source }] = buildSync({
  entryPoints: [beside("./codec.ts")],
  ...{ bundle: true, format: "esm", write: false },
}).outputFiles;
const { Encoder, decode } = await import(`data:text/javascript,${encodeURIComponent(source)}`);

const SEEDED = { seed: 1, numRuns: 2000 };
const revive = (target) => () => (Array.isArray(target) ? SERVER : { $ref: target });
const read = (wire) => decode(JSON.parse(wire), revive);
const write = (value) => {
  const encoder = new Encoder({ maxMessageSize: 1 << 20, maxDepth: 64 }, (fn) => fn());
  return JSON.stringify(encoder.encode(value, ["value"]));
};

function kindOf(value) {
  const classes = { date: Date, bytes: Uint8Array, error: Error, array: Array };
  if (value === null) return "null";
  return Object.keys(classes).find((kind) => value instanceof classes[kind]) ?? typeof value;
}

for (const { name, kind, wire } of JSON.parse(
  readFileSync(beside("../../../docs/wire-examples.json")),
)) {
  test(`wire example: ${name}`, () => {
    if (kind === "malformed") assert.throws(() => read(wire));
    else assert.deepEqual([kindOf(read(wire)), write(read(wire))], [kind, wire]);
  });
}

const TRICKY = ["__proto__", "constructor", "toJSON", "", "$", "$$", "name", "message", "code"];
const MARKERS = ["$date", "$bytes", "$big", "$num", "$error", "$fn", "$ref", "$server"];
const key = fc.oneof(fc.constantFrom(...TRICKY, ...MARKERS), fc.string());
const treeOf = (leaf) =>
  fc.letrec((tie) => ({
    value: fc.oneof(
      { maxDepth: 4 },
      leaf,
      fc.array(tie("value"), { maxLength: 3 }),
      fc.array(fc.tuple(key, tie("value")), { maxLength: 3 }).map(Object.fromEntries),
    ),
  })).value;
const odd = fc.constantFrom("AQ==", "A===", "=", "-0", "12", "a.1.b", 1e300, -1, true, null);
const oddJson = treeOf(fc.oneof(odd, fc.string(), fc.integer()));

test("every value of the table comes back as it went", () => {
  const leaves = [fc.double(), fc.string16bits(), fc.bigInt(), fc.date(), fc.uint8Array()];
  const property = fc.property(treeOf(fc.oneof(...leaves, fc.constantFrom(null, true))), (value) =>
    assert.deepEqual(read(write(value)), value),
  );
  fc.assert(property, SEEDED);
});

test("any JSON is decoded or refused as malformed, and pollutes nothing", () => {
  const untouched = Object.getOwnPropertyDescriptors(Object.prototype);
  const property = fc.property(oddJson, (json) => {
    try {
      decode(json, revive);
    } catch (error) {
      assert.equal(error.code, "malformed");
    }
  });
  fc.assert(property, SEEDED);
  assert.deepEqual(Object.getOwnPropertyDescriptors(Object.prototype), untouched);
});

test("no message throws into the page or pollutes a prototype", async () => {
  const types = ["state", "set", "del", "call", "ok", "err", "refused", "ping", "touch", "ack"];
  const item = fc.oneof(oddJson, fc.array(key, { maxLength: 3 }));
  const message = fc.tuple(fc.constantFrom(...types), item, item, item, item, item);
  const untouched = Object.getOwnPropertyDescriptors(Object.prototype);
  const property = fc.asyncProperty(fc.array(message, { maxLength: 4 }), async (messages) => {
    const { now, socket, events, end } = await connected(null, { name: [{}] });
    try {
      socket.say(...messages);
      assert.deepEqual(events, now.core.state === "closed" ? [["disconnect", "malformed"]] : []);
    } finally {
      await end();
    }
  });
  await fc.assert(property, { ...SEEDED, numRuns: 500 });
  assert.deepEqual(Object.getOwnPropertyDescriptors(Object.prototype), untouched);
});

test("undefined, holes, instances and buffers take their nearest form", () => {
  class Point {
    x = 1;
  }
  const value = [undefined, new Array(1), { a: undefined }, new Point(), new URL("http://a.test")];
  assert.equal(write(value), '[null,[null],{},{"x":1},"http://a.test/"]');
  assert.equal(write(Buffer.from([1, 2, 3])), '{"$bytes":"AQID"}');
  assert.match(write(new TypeError("No")), /"TypeError","message":"No","code":"internal"/);
});

test("what has no form on the wire is refused with its path", () => {
  const cycle = {};
  cycle.again = cycle;
  const unfit = [new Map(), new Set(), Symbol(), /x/, new Date(Number.NaN), new Blob([]), cycle];
  for (const value of unfit) {
    const refusal = { code: "bad_argument", message: /at value\.v1\\\.2\.0(\.again)?$/ };
    assert.throws(() => write({ "v1.2": [value] }), refusal);
  }
});
