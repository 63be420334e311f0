// What rooms promise, on three real nodes. Each store has a file that runs this.
import assert from "node:assert/strict";
import { after, afterEach, before, describe, it } from "node:test";
import {
  closeClients,
  connectReady,
  eventually,
  eventuallyEqual,
  startCluster,
} from "../support/index.js";
import { playRelaxed } from "./arena.js";
import { ask, assertCounted, enterCounter, keepCounting, startingAt, upTo } from "./players.js";

/** `openStore` gives `{url, close}` for a database; without it the rooms are in Hazelcast. */
export function describeRooms(name, openStore) {
  describe(`rooms in ${name}`, () => {
    let store;
    let cluster;

    before(async () => {
      store = await openStore?.();
      // The faults are aimed at owners, so rooms must stay where they were found.
      const now = { roomStore: store?.url, rebalanceAfter: 0 };
      cluster = await startCluster(3, { verticle: "GamesVerticle", now });
    });
    afterEach(closeClients);
    after(async () => {
      await cluster?.stop();
      await store?.close();
    });

    const enterFromEach = (id) =>
      Promise.all(cluster.live.map((_, i) => enterCounter(startingAt(cluster.live, i), id)));
    const ownerOf = async (id) => {
      const owner = await ask(cluster.live[0], "counter", id, "owner");
      return cluster.nodes.find((node) => node.name === owner);
    };

    /** Four clients each join ten tables of four. It fails if one of them is refused. */
    async function fillTables() {
      const clients = await Promise.all(upTo(4).map(() => connectReady(cluster.live)));
      await Promise.all(
        clients.flatMap((now) => upTo(10).map((i) => now.core.join("table", `full ${i}`).ready())),
      );
    }

    /** Counts from every node while one of them is ended. Gives the longest wait of a call. */
    async function countThrough(id, victim, end) {
      const members = await enterFromEach(id);
      await members[0].room.remind("during", 1_500);
      const survivors = cluster.live.filter((node) => node !== victim);
      const counting = keepCounting(members, survivors, id);
      await counting.progress();
      await end(victim);
      await counting.progress();
      const wait = await counting.stop();
      for (const { room } of members) {
        await eventuallyEqual(() => [...(room.rung ?? [])], ["during"]);
        await eventually(() => room.core.presence().every((member) => !member.away));
        assert.equal(room.core.presence().length, members.length);
      }
      return wait;
    }

    it("lets 4 of 100 racing clients into 4 seats, and frees the seats", async () => {
      const { nodes } = cluster;
      const clients = await Promise.all(upTo(100).map((i) => connectReady(nodes[i % 3])));
      const joins = await Promise.allSettled(
        clients.map((now) => now.core.join("table", "race").ready()),
      );
      const seated = clients.filter((_, i) => joins[i].status === "fulfilled");
      const ids = seated.map((now) => now.core.clientId).sort();
      assert.equal(seated.length, 4);
      assert.equal(joins.filter((join) => join.reason?.code === "full").length, 96);
      assert.deepEqual((await ask(nodes[0], "table", "race", "read")).members.sort(), ids);

      closeClients();
      await eventually(async () => {
        const { members, state } = await ask(nodes[1], "table", "race", "read");
        assert.deepEqual([members, state.left.sort()], [[], ids]);
      });
    });

    it("counts 10,000 increments from all nodes, in one order for all members", async () => {
      const members = [...(await enterFromEach("sum")), ...(await enterFromEach("sum"))];
      const batches = await Promise.all(
        upTo(10).map(async (i) => {
          const { room } = members[i % members.length];
          const results = [];
          for (let round = 0; round < 10; round++) {
            results.push(...(await Promise.all(upTo(100).map(() => room.add()))));
          }
          assert.deepEqual(
            results,
            results.toSorted((a, b) => a - b),
          );
          return results;
        }),
      );
      assert.equal(batches.flat().length, 10_000);
      await assertCounted(members, batches.flat());
    });

    it("goes on without a loss or a repeat when the owner is killed", async (test) => {
      const owner = await ownerOf("killed");
      const game = await playRelaxed(cluster.live, owner);
      const wait = await countThrough("killed", owner, (node) => node.kill());
      test.diagnostic(`A relaxed room went back by ${await game.stop(["reset"])} ms`);
      test.diagnostic(`The longest call took ${wait} ms`);
      await owner.start();
      await cluster.formed();
    });

    it("goes on without a loss or a repeat when a member's node is killed", async (test) => {
      const owner = await ownerOf("relayed");
      const relay = cluster.live.find((node) => node !== owner);
      const wait = await countThrough("relayed", relay, (node) => node.kill());
      test.diagnostic(`The longest call took ${wait} ms`);
    });

    it("goes on without a loss or a repeat when the owner drains", async (test) => {
      const owner = await ownerOf("drained");
      const game = await playRelaxed(cluster.live, owner);
      const wait = await countThrough("drained", owner, (node) => node.terminate());
      assert.equal(await game.stop([]), 0);
      test.diagnostic(`The longest call took ${wait} ms`);
    });

    if (openStore) {
      it("refuses to start a node whose rooms are in another store", async () => {
        const stranger = cluster.nodes.find((node) => !node.alive);
        const { now } = stranger.options;
        stranger.options.now = {};
        await assert.rejects(stranger.start());
        stranger.options.now = now;
        assert.match(stranger.log, /keeps its rooms in another store/);
        assert.equal(await ask(cluster.live[0], "counter", "unharmed", "add"), 1);
      });

      it("gives back every confirmed write, post, alarm and seat after all are killed", async () => {
        const member = await enterCounter(cluster.live, "kept");
        const id = member.now.core.clientId;
        await Promise.all(upTo(300).map(() => member.room.add()));
        await fillTables();
        await member.room.remind("after", 1_000);
        await cluster.stop();
        closeClients();
        await cluster.nodes[0].start();
        await cluster.formed();
        // The store still lists the players' dead sessions as the members of these tables.
        await fillTables();

        const { room, counted } = await enterCounter(cluster.live, "kept", { history: 1_000 });
        assert.equal(room.count, 300);
        assert.deepEqual(counted, upTo(300));
        await eventuallyEqual(
          () => [...(room.rung ?? []), ...(room.left ?? [])].sort(),
          ["after", id].sort(),
        );
        assert.equal(await ask(cluster.live[0], "counter", "sum", "add"), 10_001);
      });
    }

    it("has logged no error", () => {
      for (const node of cluster.nodes)
        assert.doesNotMatch(node.log, /Internal error|cannot be run/);
    });
  });
}
