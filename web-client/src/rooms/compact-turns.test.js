import assert from "node:assert/strict";
import { readFileSync } from "node:fs";
import { test } from "node:test";
import fc from "fast-check";
import { asked, ROOMS, room, seated } from "../../test/room-support.js";

const examples = JSON.parse(
  readFileSync(new URL("../../../docs/compact-turn-examples.json", import.meta.url), "utf8"),
);

/** What a new member holds after these messages, or the code that its client ends with. */
async function after(messages) {
  const scene = await seated(undefined, { alias: 3 });
  try {
    const heard = [];
    scene.table.f = () => heard.push("f");
    scene.socket.say(...messages);
    const [ending] = scene.events;
    return ending?.[1] ?? { values: JSON.parse(JSON.stringify(scene.table)), heard };
  } finally {
    await scene.end();
  }
}

for (const { name, turns, last } of examples) {
  test(`example: ${name}`, async () => {
    const expected =
      last === "malformed" ? last : await after([...turns.slice(0, -1), room("turn", 9, last)]);
    assert.equal(typeof expected, last === "malformed" ? "string" : "object");
    assert.deepEqual(await after(turns), expected);
  });
}

/** Packs turns as the protocol describes. */
function pack(turns) {
  let table = [];
  return turns.map(({ effects, afresh }, seq) => {
    if (afresh) table = [];
    const line = ["room", 3, seq, table.length];
    for (const [kind, path, value] of effects) {
      const index = table.indexOf(`${path}`);
      const run = line.at(-1);
      if (kind !== "set") line.push([kind, path, value]);
      else if (index < 0) table.push(`${path}`) && line.push([path, value]);
      else if (typeof run[0] === "number" && run[0] + run.length - 1 === index) run.push(value);
      else line.push([index, value]);
    }
    return line;
  });
}

test("compact turns leave a page with what the plain ones would", async () => {
  const path = fc.array(fc.constantFrom("a", "b", "$c"), { minLength: 1, maxLength: 2 });
  const value = fc.constantFrom(1, "set", null, [0, 1], { $$k: 1 }, { $date: 5 });
  const effect = fc.tuple(fc.constantFrom("set", "set", "set", "del", "append"), path, value);
  const turn = fc.record({ effects: fc.array(effect), afresh: fc.nat(5).map((n) => n === 0) });
  const same = async (turns) => {
    const plain = await after(turns.map(({ effects }, seq) => room("turn", seq, effects)));
    assert.equal(typeof plain, "object");
    assert.deepEqual(await after(pack(turns)), plain);
  };
  await fc.assert(fc.asyncProperty(fc.array(turn), same));
});

test("any other turn is applied, or ends the client as malformed", async () => {
  const atom = fc.constantFrom(0, 1, 2, -1, 0.5, 2 ** 40, null, ["x"], [], {});
  const items = fc.array(fc.oneof(atom, fc.array(atom, { maxLength: 3 })), { maxLength: 3 });
  const survives = async (junk) => {
    const result = await after([["room", 3, 8, 0, [["x"], 1], ...junk]]);
    assert.ok(result === "malformed" || "x" in result.values);
  };
  await fc.assert(fc.asyncProperty(items, survives));
});

test("a turn that is replayed under the alias of an earlier socket is ignored", async (t) => {
  const scene = await seated(t, { alias: 3 });
  scene.socket.say(["room", 3, 8, 0, [["x"], 1]]);
  await scene.cut();
  scene.resume(ROOMS);
  assert.equal((await asked(scene))[0][2].seq, 8);
  scene.socket.say(["room", 3, 9, 1, [0, 2]], room("attached", 2, { epoch: "e", alias: 4 }));
  assert.equal(scene.table.x, 1);
  scene.socket.say(["room", 4, 9, 0, [["x"], 3]]);
  assert.equal(scene.table.x, 3);
});
