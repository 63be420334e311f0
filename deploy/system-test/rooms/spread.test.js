// Busy rooms move to nodes that are added. SPREAD_AT_DEFAULTS=1 takes 90 rooms and the default pace.
import assert from "node:assert/strict";
import { test } from "node:test";
import { setTimeout as pause } from "node:timers/promises";
import { closeClients, connectReady, eventually, startCluster } from "../support/index.js";
import { assertCounted, joinCounter, upTo } from "./players.js";

const { SPREAD_AT_DEFAULTS } = process.env;
const ROOMS = SPREAD_AT_DEFAULTS ? 90 : 30;
const now = SPREAD_AT_DEFAULTS ? {} : { rebalanceAfter: 3_000 };
const BETWEEN_CALLS = 400;

test("each of three nodes comes to own a fifth of one node's rooms, and no call fails", async (t) => {
  const cluster = await startCluster(1, { verticle: "RoomsVerticle", now });
  t.after(() => cluster.stop());
  t.after(closeClients);
  const page = await connectReady(cluster.live);
  const members = await Promise.all(upTo(ROOMS).map((i) => joinCounter(page, `room ${i}`)));
  let running = true;
  const counting = Promise.allSettled(
    members.map(async (member) => {
      const results = [];
      while (running) {
        results.push(await member.room.add());
        await pause(BETWEEN_CALLS);
      }
      await assertCounted([member], results);
    }),
  );

  try {
    await cluster.grow(2);
    await eventually(
      async () => {
        const stats = await Promise.all(cluster.nodes.map((node) => node.stats()));
        const owned = stats.map(({ rooms }) => rooms.loaded);
        assert.ok(Math.min(...owned) >= ROOMS / 5, `The nodes own ${owned}`);
        assert.ok(stats[0].rooms.moves > 0);
        t.diagnostic(
          `The nodes own ${owned}, after ${stats.map(({ rooms }) => rooms.moves)} moves`,
        );
      },
      { timeout: 120_000 },
    );
  } finally {
    running = false;
  }

  assert.deepEqual(
    (await counting).filter(({ status }) => status === "rejected"),
    [],
  );
});
