// One page tries to fill the heaps of two nodes whose options are all at their defaults.
// HEAP=256m runs the same on larger ones, and reports what they held.
import assert from "node:assert/strict";
import { after, afterEach, before, describe, it } from "node:test";
import { closeClients, connectReady, eventually, startCluster, within } from "../support/index.js";

const heap = process.env.HEAP ?? "96m";
const TEXT = "x".repeat(60_000);

/** Its JSON has 60 KB, and it takes some twenty times as much heap. */
const MANY_OBJECTS = Array.from({ length: 20_000 }, () => ({}));

describe(`two nodes with a heap of ${heap}`, () => {
  let cluster;
  let flooder;
  let bystander;

  before(async () => {
    const jvmArgs = ["-XX:+ExitOnOutOfMemoryError"];
    cluster = await startCluster(2, { verticle: "GrowingVerticle", heap, jvmArgs });
    flooder = await connectReady(cluster.nodes[0]);
    bystander = await enter(await connectReady(cluster.nodes[1]), "bystander");
  });
  afterEach(async (t) => {
    await bystander.post("Still here");
    await bystander.keep(t.name);
    assert.equal(bystander.left, undefined);
    for (const node of cluster.nodes) {
      assert.equal((await fetch(`${node.origin}/health/ready`)).status, 200);
      if (process.env.HEAP) t.diagnostic(`${node.name} holds ${(await node.heap()) >> 20} MB`);
    }
  });
  after(async () => {
    closeClients();
    await cluster?.stop();
  });

  async function enter(now, id) {
    const room = now.core.join("notes", id);
    await within(room.ready(), "a join");
    return room;
  }

  /** Repeats a step, so many at a time, until one is refused. Gives the number that passed. */
  async function untilRefused(t, option, atOnce, step) {
    let next = 0;
    let passed = 0;
    let refusal;
    const repeat = async () => {
      while (!refusal) {
        try {
          await step(next++);
          passed++;
        } catch (failure) {
          refusal ??= failure;
        }
      }
    };
    await Promise.all(Array.from({ length: atOnce }, repeat));
    t.diagnostic(`${passed} passed, and then: ${refusal.message}`);
    assert.equal(refusal.code, "overloaded", refusal.message);
    assert.match(refusal.message, option);
    await eventually(() => cluster.nodes.some((node) => option.test(node.log)));
    return passed;
  }

  const eraseAll = (rooms) => Promise.all(rooms.map((room) => room.erase()));

  it("refuses large posts to one room, until the room is deleted", async (t) => {
    const room = await enter(flooder, "posts");
    const passed = await untilRefused(t, /maxRoomStoreMemory/, 2, () => room.post(TEXT));
    assert.ok(passed > 30);
    await room.erase();
    await eventually(async () => (await enter(flooder, "posts")).post(TEXT));
  });

  it("refuses more state when many rooms together hold too much", async (t) => {
    const rooms = [];
    await untilRefused(t, /maxRoomMemory/, 1, async (i) => {
      rooms.push(await enter(flooder, `state ${i}`));
      await rooms[i].keep(MANY_OBJECTS);
    });
    await eraseAll(rooms);
  });

  it("holds no more recent messages than fit", async () => {
    const rooms = [];
    const rounds = Number.parseInt(heap, 10);
    for (let i = 0; i < rounds / 8; i++) rooms.push(await enter(flooder, `sends ${i}`));
    for (let i = 0; i < rounds; i++) await rooms[i % rooms.length].send(MANY_OBJECTS);
    await eraseAll(rooms);
  });

  it("refuses more variables of groups", (t) =>
    untilRefused(t, /maxGroupMemory/, 1, (i) => flooder.keepInGroup(`group ${i}`, MANY_OBJECTS)));

  it("refuses a page that joins one new room after another", async (t) => {
    // Long ids fill the heap in fewer steps.
    const padding = "部".repeat(240);
    const passed = await untilRefused(t, /maxRoom(Store)?Memory/, 64, async (i) => {
      await (await enter(flooder, `${padding} ${i}`)).core.leave();
    });
    assert.ok(passed > 500);
  });
});
