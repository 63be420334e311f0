import assert from "node:assert/strict";
import { eventuallyEqual, received } from "../../support/index.js";
import { idOf, plain } from "../world.js";

const VALUES = [
  [null, true, 0, -0, 0.1, 1e300, 2 ** 53, -(2 ** 31) - 1],
  [Number.NaN, Number.POSITIVE_INFINITY, Number.NEGATIVE_INFINITY],
  [7n, 2n ** 53n + 1n, -(10n ** 40n)],
  ["", 'a "line"\n\u2028\\ \0 😀 שלום'],
  [new Date(1_700_000_000_123), new Date(-1), new Uint8Array([0, 127, 255]), new Uint8Array()],
  [[], {}, [[{ deep: [new Date(0)] }]]],
  [{ $date: 1 }, { $fn: 1 }, { $$ref: "x" }, { $server: true }, { $: 0, "": 1 }],
  JSON.parse('{"__proto__": {"polluted": true}, "constructor": 1}'),
];

export default (test) => {
  test("each kind of value goes from page to page as it came", async (w) => {
    const [sender, receiver] = await Promise.all([w.page(w.a), w.page(w.b, { same: (v) => v })]);
    const inbox = received(receiver);
    await receiver.join("values");

    assert.deepEqual(await sender.callClient(idOf(receiver), "same", VALUES), VALUES);
    await sender.sendTo("values", "receive", VALUES);
    await eventuallyEqual(() => inbox, [VALUES]);
    assert.equal({}.polluted, undefined);
  });

  test("each kind of value survives in a group's variable and in a page's", async (w) => {
    const writer = await w.page(w.a);
    await writer.setIn("values", "shared", VALUES);
    const reader = await w.page(w.c, { mine: VALUES });
    await reader.join("values");

    assert.deepEqual(await reader.read("shared"), VALUES);
    assert.deepEqual(await reader.read("mine"), VALUES);
    assert.deepEqual(await reader.echo(reader.shared), VALUES);
  });

  test("dates, bytes and wide numbers bind to Java's types and back", async (w) => {
    const now = await w.page(w.b);
    const sample = (time, bytes, step, ratio) => ({
      time: new Date(time),
      bytes: new Uint8Array(bytes),
      wide: 2n ** 60n + step,
      huge: 10n ** 30n + step,
      ratio,
    });
    assert.deepEqual(
      await now.shop.advance(sample(500, [1], 0n, Number.POSITIVE_INFINITY), new Uint8Array([2])),
      sample(1_500, [1, 2], 1n, Number.NEGATIVE_INFINITY),
    );
  });

  test("undefined is null in arguments and arrays, and absent in objects", async (w) => {
    const now = await w.page(w.b, { mine: { here: 1, gone: 2 } });
    assert.equal(await now.echo(undefined), null);
    assert.deepEqual(await now.echo([undefined, { gone: undefined }]), [null, {}]);
    now.mine.gone = undefined;
    assert.deepEqual(await now.read("mine"), { here: 1 });
  });

  test("a value that cannot travel is refused at the sender, with its path", async (w) => {
    const now = await w.page(w.b, { box: {} });
    const cycle = {};
    cycle.self = cycle;
    for (const bad of [cycle, new Map(), new Set(), Symbol("s")]) {
      const refusal = { code: "bad_argument", message: /outer.*inner/ };
      await assert.rejects(now.echo({ outer: { inner: bad } }), refusal);
      assert.throws(() => Object.assign(now.box, { outer: { inner: bad } }), refusal);
    }
    assert.deepEqual([plain(now.box), await now.read("box")], [{}, {}]);
  });
};
