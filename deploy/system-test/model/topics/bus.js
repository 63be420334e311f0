import assert from "node:assert/strict";
import { eventuallyEqual, op, received } from "../../support/index.js";
import { idOf } from "../world.js";

export default (test) => {
  test("a forwarded function gives the reply or the failure of a plain consumer", async (w) => {
    const now = await w.page(w.b);
    await assert.rejects(now.orders.place("tea"), { code: "no_such_function" });
    await w.c.custom("consume", { address: "orders" });
    try {
      const from = idOf(now);
      // Vert.x tells the other nodes of a consumer a moment after it is registered.
      await eventuallyEqual(() => now.orders.place({ tea: 2 }), { body: { tea: 2 }, from });
      assert.deepEqual(await now.orders.place("tea", 2), { body: ["tea", 2], from });
      await assert.rejects(now.orders.place("nothing"), { code: "409", message: "Sold out" });
    } finally {
      await w.c.custom("stopConsuming", { address: "orders" });
    }
  });

  test("JSON on the event bus reaches a group, in order, without those excluded", async (w) => {
    const pages = await w.threePages("room");
    const inboxes = pages.map((now) => received(now));
    await w.sync(w.a, ...pages);
    const numbers = [...Array(100).keys()];
    const message = (n) => ({
      group: "room",
      path: "receive",
      args: [n],
      exclude: [idOf(pages[2])],
    });

    await w.a.run(numbers.map((n) => op.custom("busSend", { value: message(n) })));
    await eventuallyEqual(() => inboxes, [numbers, numbers, []]);
    assert.equal(await w.c.custom("busRequest", { value: message("last") }), null);
    await eventuallyEqual(() => inboxes[1].at(-1), "last");
  });

  test("a request on the event bus calls a client, and fails with a code", async (w) => {
    const now = await w.page(w.b, { tools: { double: (n) => ({ result: n * 2 }) } });
    const request = (value) => w.a.custom("busRequest", { value });
    const client = idOf(now);

    assert.deepEqual(await request({ client, path: "tools.double", args: [21] }), { result: 42 });
    await assert.rejects(request({ client, path: "none" }), { message: /^no_such_function: / });
    await assert.rejects(request({ client: "gone", path: "f" }), { message: /^no_such_client: / });
    for (const malformed of [{ path: "f" }, { client }, { client, path: "f", args: 1 }, "text"]) {
      await assert.rejects(request(malformed), { message: /^bad_argument: / });
    }
  });
};
