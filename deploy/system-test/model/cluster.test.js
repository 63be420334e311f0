// What only a cluster can show. The tests share one, which starts cold, grows, and loses a node.
import assert from "node:assert/strict";
import { after, before, describe } from "node:test";
import { eventually, eventuallyEqual, op, received, startCluster } from "../support/index.js";
import { idOf, MODEL_APP, plain, testsOn } from "./world.js";

describe("a cluster", () => {
  let cluster;
  const nodes = [];
  const test = testsOn(nodes, "websocket");

  before(async () => {
    const now = { ...MODEL_APP.now, resumeWindow: 4_000, journalSize: undefined };
    cluster = await startCluster(2, { ...MODEL_APP, now });
    nodes.push(...cluster.nodes);
  });
  after(() => cluster?.stop());

  test("delivers 10,000 interleaved writes and calls in order, from cold", async (w) => {
    const arrivals = [];
    const note = (n) => void arrivals.push(n);
    const now = await w.page(w.b, { direct: note, broadcast: note });
    now.core.on("rv", () => now.latest !== undefined && note(now.latest));
    await now.join("room");
    const kinds = [
      (n) => op.group("room").set("latest", n),
      (n) => op.client(idOf(now)).call("direct", n),
      (n) => op.group("room").send("broadcast", n),
    ];
    const numbers = [...Array(10_000).keys()];

    await w.a.run(numbers.map((n) => kinds[n % 3](n)));

    await eventually(() => arrivals.length >= numbers.length);
    assert.deepEqual(arrivals, numbers);
  });

  test("gives a node that starts late the variables, functions and members", async (w) => {
    const early = await w.page(w.b);
    await early.join("room");
    await w.a.run([
      op.group("room").set("game", { title: "Go", dropped: true }),
      op.group("room").remove("game.dropped"),
      op.group("room").define("vote"),
      op.group("empty room").set("topic", "tea"),
      op.everyone.set("motd", "Hello"),
    ]);

    const [late] = await cluster.grow();
    nodes.push(late);

    assert.equal(await late.group("empty room").get("topic"), "tea");
    assert.deepEqual(await late.group("room").members(), [idOf(early)]);
    const now = await w.page(late);
    await now.join("room");
    assert.deepEqual(plain([now.motd, now.game]), ["Hello", { title: "Go" }]);
    assert.equal((await now.vote()).node, w.a.name);
  });

  test("has no more event-bus subscriptions for more clients and groups", async (w) => {
    const before = await w.a.custom("subscriptions");
    assert.ok(before > 0);

    const pages = await Promise.all(Array.from({ length: 60 }, (_, n) => w.page(nodes[n % 3])));
    for (const [index, now] of pages.entries()) {
      const rooms = Array.from({ length: 5 }, (_, n) => op.group(`room ${index}.${n}`));
      await w.a.run(rooms.flatMap((room) => [room.add(idOf(now)), room.send("receive")]));
    }

    assert.equal((await w.c.groupNames()).length, 300);
    assert.equal(await w.a.custom("subscriptions"), before);
  });

  test("sends nothing for a group to a node with no member of it", async (w) => {
    const [member] = await Promise.all([w.page(w.b), w.page(w.c)]);
    const inbox = received(member);
    await member.join("room");
    const entries = async (node) => (await node.stats()).entriesReceived;
    const before = { b: await entries(w.b), c: await entries(w.c) };

    await w.a.run(Array(1_000).fill(op.group("room").send("receive", 1)));
    // Every node acknowledges this, after whatever came before it.
    await w.a.everyone.set("fence", true);

    await eventuallyEqual(() => inbox.length, 1_000);
    assert.ok((await entries(w.b)) - before.b >= 1_000);
    const strays = (await entries(w.c)) - before.c;
    assert.ok(strays < 10, `C received ${strays} entries`);
  });

  test("after kill -9, counts right and fires one leave for each client that is gone", async (w) => {
    const stranded = await Promise.all([w.page(w.c), w.page(w.c), w.page(w.c)]);
    const [bystander, mover] = await Promise.all([w.page(w.a), w.page([w.c, w.b])]);
    for (const now of [...stranded, bystander, mover]) await now.join("room");
    await w.c.run([op.group("room").set("topic", "tea"), op.everyone.define("onlyOnC")]);
    const [strandedIds, liveIds] = [stranded.map(idOf), [bystander, mover].map(idOf).sort()];
    assert.equal(await mover.node(), "C");

    await w.c.kill();

    for (const node of [w.a, w.b]) {
      await eventuallyEqual(() => node.group("room").members(), liveIds);
      await eventuallyEqual(
        () => node.run([op.group("room").count(), op.everyone.count()]),
        [2, 2],
      );
      assert.equal(await node.group("room").get("topic"), "tea");
    }
    const ends = async (id) =>
      (await w.eventsOf(id, "leave", "disconnect")).map(({ type }) => type);
    for (const id of strandedIds) await eventuallyEqual(() => ends(id), ["leave", "disconnect"]);
    for (const id of liveIds) assert.deepEqual(await ends(id), []);
    await eventually(() => [bystander, mover].every((now) => now.onlyOnC === undefined));
  });
});
