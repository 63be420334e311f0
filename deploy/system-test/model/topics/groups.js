import assert from "node:assert/strict";
import { eventually, eventuallyEqual, op, received } from "../../support/index.js";
import { idOf, unique } from "../world.js";

const sortedIds = (pages) => pages.map(idOf).sort();

export default (test) => {
  test("every node gives the same answers about a group", async (w) => {
    const [first, second, outsider] = await w.threePages();
    await w.c.run([first, second, second].map((now) => op.group("room").add(idOf(now))));
    await second.join("annex");

    for (const node of w.nodes) {
      assert.deepEqual(await node.group("room").members(), sortedIds([first, second]));
      assert.equal(await node.group("room").count(), 2);
      assert.equal(await node.group("room").has(idOf(second)), true);
      assert.equal(await node.group("room").has(idOf(outsider)), false);
      assert.deepEqual(await node.everyone.members(), sortedIds([first, second, outsider]));
      assert.deepEqual(await node.groupNames(), ["annex", "room"]);
      assert.deepEqual(await node.client(idOf(second)).groups(), ["annex", "room"]);
    }
  });

  test("a send reaches members only, and skips one that lacks the function", async (w) => {
    const [first, lacking, third] = await w.threePages("room");
    const outsider = await w.page(w.b);
    const errors = [];
    lacking.core.on("error", (error) => errors.push(error));
    const inboxes = [first, third, outsider].map((now) => received(now));
    await w.sync(w.a, first, third, outsider);

    await w.a.run([op.group("empty").send("receive", 0), op.group("room").send("receive", 1)]);
    await w.sync(w.a, first, lacking, third, outsider);

    assert.deepEqual(inboxes, [[1], [1], []]);
    assert.deepEqual(errors, []);
    assert.deepEqual(await w.a.groupNames(), ["room"]);
  });

  test("once a member is removed, no send from any node reaches it", async (w) => {
    const now = await w.page(w.b);
    const inbox = received(now);
    await now.join("room");
    await w.a.group("room").removeMember(idOf(now));
    await w.c.group("room").send("receive", "too late");
    await w.sync(w.c, now);
    assert.deepEqual(inbox, []);
  });

  test("a send of a server function runs it once for each member", async (w) => {
    const pages = await w.threePages("room");
    const outsider = await w.page(w.b);
    for (const node of w.nodes) await node.everyone.define("tick");
    await w.a.group("room").send("tick");
    await w.sync(w.a, ...pages, outsider);

    const nodesThatRan = async (now) =>
      (await w.eventsOf(idOf(now), "ran")).map(({ node }) => node);
    await eventuallyEqual(
      () => Promise.all([...pages, outsider].map(nodesThatRan)),
      [[w.a.name], [w.b.name], [w.c.name], []],
    );
    await w.a.everyone.remove("tick");
  });

  test("exclude can be chained, and follows its parent", async (w) => {
    const pages = await w.threePages("room");
    const late = await w.page(w.c);
    const inboxes = [...pages, late].map((now) => received(now));
    await w.sync(w.a, ...pages, late);
    const others = op.group("room").exclude(idOf(pages[0])).exclude(idOf(pages[1]), "nobody");

    await w.a.run([others.send("receive", 1), others.add(idOf(late)), others.send("receive", 2)]);
    await w.sync(w.a, ...pages, late);

    assert.deepEqual(inboxes, [[], [], [1, 2], [2]]);
    assert.deepEqual(
      await w.b.run([others.count(), others.members(), others.has(idOf(pages[1]))]),
      [2, sortedIds([pages[2], late]), false],
    );
  });

  test("a write through exclude reaches the rest, and not the group's variables", async (w) => {
    const pages = await w.threePages("room");
    await w.a.group("room").exclude(idOf(pages[1])).set("hint", "psst");
    await w.sync(w.a, ...pages);

    assert.deepEqual(
      pages.map((now) => now.hint),
      ["psst", undefined, "psst"],
    );
    assert.equal(await w.c.group("room").get("hint"), null);
  });

  test("removeGroup takes members, variables and functions from every node", async (w) => {
    const pages = await w.threePages("room");
    await w.a.run([op.group("room").set("topic", "tea"), op.group("room").define("vote")]);
    await w.b.removeGroup("room");
    await w.sync(w.b, ...pages);

    for (const node of w.nodes) {
      assert.deepEqual(await node.groupNames(), []);
      assert.equal(await node.group("room").get("topic"), null);
    }
    for (const now of pages) {
      assert.deepEqual([now.topic, now.vote], [undefined, undefined]);
      await eventually(async () => (await w.eventsOf(idOf(now), "leave")).length === 1);
    }
    await pages[2].join("room");
    assert.deepEqual([pages[2].topic, pages[2].vote], [undefined, undefined]);
  });

  test("a group's variables stay while it has no members", async (w) => {
    const now = await w.page(w.b);
    await now.join("room");
    await now.setIn("room", "topic", "tea");
    await now.leave("room");
    assert.equal(now.topic, undefined);
    assert.deepEqual(await w.a.groupNames(), ["room"]);
    await now.join("room");
    assert.equal(now.topic, "tea");
  });

  test("listeners run once for each change, on the node that holds the client", async (w) => {
    const now = await w.page(w.b);
    const id = idOf(now);
    const room = op.group("watched room");
    await w.a.run([room.add(id), room.add(id), room.removeMember(id), room.removeMember(id)]);
    await w.c.run([room.add(id)]);
    now.core.close();

    const history = (types) => async () =>
      (await w.eventsOf(id, ...types)).map(({ type, node }) => [type, node]);
    const onB = (types) => types.map((type) => [type, w.b.name]);
    const all = ["connect", "join", "leave", "join", "leave", "disconnect"];
    const named = ["entered", "exited", "entered", "exited"];
    await eventuallyEqual(history(all), onB(all));
    await eventuallyEqual(history(named), onB(named));
  });

  test("a client that left while its handler waited is not added", async (w) => {
    const now = await w.page(w.b);
    const id = idOf(now);
    const name = unique("gate");
    const joining = assert.rejects(now.waitThenJoin(name));
    await eventually(async () => (await w.eventsOf(id, "waiting")).length === 1);
    now.core.close();
    await joining;
    await eventually(async () => (await w.eventsOf(id, "disconnect")).length === 1);

    await w.b.custom("openGate", { name });

    const outcome = async () => (await w.eventsOf(id, "join", "refused")).map((e) => e.error?.code);
    await eventuallyEqual(outcome, ["no_such_client"]);
    await assert.rejects(w.a.group("late").add(id), { code: "no_such_client" });
    await w.a.group("late").removeMember(id);
    assert.deepEqual(await w.c.groupNames(), []);
  });
};
