import assert from "node:assert/strict";
import { received } from "../../support/index.js";
import { idOf } from "../world.js";

const TEA = { name: "tea", quantity: 2 };

export default (test) => {
  test("an exposed method gets its caller and bound arguments", async (w) => {
    const now = await w.page(w.b);
    const receipt = await now.shop.order([TEA, { name: "cake", quantity: 3 }]);
    assert.deepEqual(receipt, { customer: idOf(now), total: 5 });
  });

  test("an exposed method may answer later, from another thread, or block", async (w) => {
    const { shop } = await w.page(w.b);
    const answers = [shop.later("future"), shop.elsewhere("stage"), shop.onWorker()];
    assert.deepEqual(await Promise.all(answers), ["future", "stage", true]);
  });

  test("only marked methods, or those of the one interface, are exposed", async (w) => {
    const now = await w.page(w.b);
    const marked = ["advance", "elsewhere", "later", "onWorker", "order"];
    assert.deepEqual(Object.keys(now.shop).sort(), marked);
    assert.deepEqual(Object.keys(now.maths), ["add"]);
    assert.equal(await now.maths.add(2, 3), 5);
  });

  test("a wrong argument is named by function, position and type", async (w) => {
    const now = await w.page(w.b);
    const refusal = (pattern) => (error) => {
      assert.equal(error.code, "bad_argument");
      for (const part of pattern) assert.match(error.message, part);
      return true;
    };
    for (const wrong of ["three", 2.5, null, 2 ** 40, [3]]) {
      await assert.rejects(now.maths.add(2, wrong), refusal([/maths\.add/, /argument 2/i, /int/]));
    }
    await assert.rejects(now.shop.order("tea"), refusal([/shop\.order/, /argument 1/i, /List/]));
    await assert.rejects(now.hold("x", "no function"), refusal([/hold/, /argument 2/i]));
  });

  test("a typed proxy sends to and calls a client, and gathers from a group", async (w) => {
    const pages = await w.threePages("room");
    const shown = pages.map((now) => received(now, "show"));
    for (const [quantity, now] of pages.entries()) now.favourite = () => ({ name: "x", quantity });
    await w.sync(w.a, ...pages);

    assert.equal(await w.a.custom("typedClient", { client: idOf(pages[1]) }), 1);
    assert.deepEqual(
      await w.a.custom("typedGroup", { group: "room" }),
      Object.fromEntries(pages.map((now, quantity) => [idOf(now), quantity])),
    );
    assert.deepEqual(shown, [[TEA], [TEA, TEA], [TEA]]);
  });
};
