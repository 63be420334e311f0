// Operations take effect in the order they are issued, whether or not their futures are awaited.
import assert from "node:assert/strict";
import { eventually, eventuallyEqual, op, received } from "../../support/index.js";
import { idOf } from "../world.js";

const room = op.group("room");

/** A page on another node than the issuing one, and what it has received. */
async function listener(w) {
  const now = await w.page(w.b);
  const inbox = received(now);
  await now.echo();
  return { now, inbox, id: idOf(now) };
}

export default (test) => {
  test("a send reaches a client only between its add and its remove", async (w) => {
    const { now, inbox, id } = await listener(w);
    const send = (n) => room.send("receive", n);
    await w.a.run([
      ...[send(1), room.add(id), send(2), room.removeMember(id), send(3)],
      ...[room.add(id), send(4), op.removeGroup("room"), send(5), room.add(id), send(6)],
    ]);
    await w.sync(w.a, now);
    assert.deepEqual(inbox, [2, 4, 6]);
    assert.deepEqual(await w.c.group("room").members(), [id]);
  });

  test("a gather asks the client that was just added, not the one just removed", async (w) => {
    const { id } = await listener(w);
    const [, joined] = await w.a.run([room.add(id), room.gather("echo", 1)]);
    const [, left] = await w.a.run([room.removeMember(id), room.gather("echo", 2)]);
    assert.deepEqual([joined, left], [{ [id]: { value: 1 } }, {}]);
  });

  test("a write through exclude reaches the client that was just added", async (w) => {
    const { now, id } = await listener(w);
    const others = room.exclude("nobody");
    await w.a.run([room.add(id), others.set("x", 1), room.removeMember(id), others.set("x", 2)]);
    await w.sync(w.a, now);
    assert.equal(now.x, 1);
  });

  test("a page's function sees the writes issued before its call, and none after", async (w) => {
    const now = await w.page(w.b, { look: () => now.x });
    const client = op.client(idOf(now));
    const writes = [op.everyone.set("x", 1), client.set("x", 2), room.set("x", 3)];
    const results = await w.a.run([
      room.add(idOf(now)),
      ...writes.flatMap((write) => [write, client.call("look")]),
    ]);
    assert.deepEqual(results.filter(Boolean), [1, 2, 3]);
  });

  test("a function can be called as soon as it is defined", async (w) => {
    const { id } = await listener(w);
    const results = await w.a.run([
      room.define("vote", "yes"),
      room.add(id),
      op.client(id).call("vote"),
    ]);
    assert.equal(results[2].value, "yes");
    await w.a.removeGroup("room");
  });

  test("what was sent before a kick arrives before it", async (w) => {
    const { now, inbox, id } = await listener(w);
    await w.a.run([op.everyone.send("receive", "Goodbye"), op.client(id).kick("Closing")]);
    await eventually(() => now.core.state === "closed");
    assert.deepEqual(inbox, ["Goodbye"]);
  });

  test("what a page sends reaches another in order, its last words included", async (w) => {
    const { now, inbox } = await listener(w);
    await now.join("room");
    const sender = await w.page(w.a);
    const numbers = [...Array(500).keys()];

    const calls = numbers.map((n) => sender.sendTo(n % 2 ? "room" : "everyone", "receive", n));
    sender.core.close();

    await Promise.allSettled(calls);
    await eventuallyEqual(() => inbox, numbers);
  });
};
