// Needs: postgresql
import assert from "node:assert/strict";
import { randomUUID } from "node:crypto";
import { after, afterEach, before, describe, it } from "node:test";
import { ask, startingAt, upTo } from "../rooms/players.js";
import {
  closeClients,
  connectReady,
  eventually,
  eventuallyEqual,
  startCluster,
  startPostgres,
  within,
} from "../support/index.js";
import { RecordedPage } from "./recorded-page.js";

/** Tables fill one after another, so on a slow machine the last player waits long. */
const PATIENT = { timeout: 180_000 };

describe("whole apps on three nodes", () => {
  let postgres;
  let cluster;

  before(async () => {
    postgres = await startPostgres();
    const now = { roomStore: postgres.url, callTimeout: PATIENT.timeout, rebalanceAfter: 0 };
    cluster = await startCluster(3, { verticle: "AppsVerticle", now });
  });
  afterEach(closeClients);
  after(async () => {
    await cluster?.stop();
    await postgres?.close();
  });

  const named = (name) => cluster.nodes.find((node) => node.name === name);

  async function enter(id) {
    const room = (await connectReady(cluster.live)).core.join("game", id);
    await within(room.ready(), "a join");
    return room;
  }

  async function haveNodes(count) {
    const dead = cluster.nodes.filter((node) => !node.alive);
    await Promise.all(
      dead.slice(0, Math.max(0, count - cluster.live.length)).map((node) => node.start()),
    );
    await cluster.formed();
  }

  /** Each of 400 players asks for a table of both types. `meanwhile` runs once 200 have one. */
  async function fillTables(game, meanwhile) {
    const players = await Promise.all(
      upTo(400).map((index) => connectReady(startingAt(cluster.nodes, index))),
    );
    let seated = 0;
    let interruption;
    const seat = async (now, type) => {
      const table = await now.core.joinAny(type, { where: { game } });
      if (++seated === 200) interruption = meanwhile?.();
      return table;
    };
    const fill = async (type) => {
      const tables = await Promise.all(players.map((now) => seat(now, type)));
      const ids = [...new Set(tables.map(({ core }) => core.id))].sort();
      const sizes = ids.map((id) => tables.filter(({ core }) => core.id === id).length);
      assert.deepEqual(sizes, Array(100).fill(4), `The tables of the type ${type}`);
      const listed = () => cluster.live[0].custom("findRooms", { type, where: { game } });
      await eventuallyEqual(
        listed,
        ids.map((id) => [id, 4]),
      );
    };
    await within(Promise.all(["limited", "counting"].map(fill)), "400 seats", PATIENT);
    await interruption;
  }

  it("400 players who ask at once fill exactly 100 tables", () => fillTables("calm"));

  it("so they do when the node that matches them is killed in the middle", async () => {
    const ids = await Promise.all(cluster.nodes.map(async (node) => (await node.stats()).node));
    const owner = postgres.query(
      "SELECT owner FROM nowbridge_rooms WHERE type = 'counting%0040list'",
    );
    const victim = cluster.nodes[ids.indexOf(owner)];
    assert.ok(victim, `The list of tables is on none of the nodes, but on "${owner}"`);
    await fillTables("stormy", () => victim.kill());
    assert.equal(victim.alive, false);
  });

  it("no byte of a secret reaches another member, in a join, reload, reset or move", async (t) => {
    await haveNodes(3);
    const owner = named(await ask(cluster.live[0], "game", "secrets", "owner"));
    // On one node, both pages get their output through the same relay.
    const home = cluster.nodes.find((node) => node !== owner);
    const hands = { ada: [], bob: [] };
    const deal = (round) => {
      for (const all of Object.values(hands)) all.push(randomUUID());
      return ask(home, "game", "secrets", "deal", round, {
        ada: hands.ada.at(-1),
        bob: hands.bob.at(-1),
      });
    };
    const pages = [];
    t.after(() => pages.map(({ proxy }) => proxy.close()));
    const assertOwnHands = async (round) => {
      for (const page of pages) {
        const own = { [page.user]: hands[page.user].at(-1) };
        await eventuallyEqual(() => [page.room.round, page.room.hands], [round, own]);
      }
    };

    await deal("before the join");
    for (const user of ["ada", "bob"]) pages.push(await RecordedPage.open(user, home, "secrets"));
    await assertOwnHands("before the join");
    await deal("live");
    await assertOwnHands("live");

    for (const page of pages) {
      const { clientId } = page.now.core;
      await page.reload();
      assert.equal(page.now.core.clientId, clientId);
    }
    await assertOwnHands("live");

    for (const page of pages) await page.goOffline();
    await deal("missed");
    for (const page of pages) page.goOnline();
    await assertOwnHands("missed");

    for (const page of pages) await page.goOffline();
    await deal("before the reset");
    for (const _ of upTo(12)) await ask(home, "game", "secrets", "makeNoise", 250_000);
    for (const page of pages) page.goOnline();
    await assertOwnHands("before the reset");
    await eventuallyEqual(() => pages.map(({ resets }) => resets), [1, 1]);

    assert.equal(await pages[0].room.owner(), owner.name);
    await owner.kill();
    await deal("after the move");
    await assertOwnHands("after the move");

    for (const { user, received, whispers } of pages) {
      const others = hands[user === "ada" ? "bob" : "ada"];
      assert.deepEqual(
        hands[user].filter((hand) => !received.includes(hand)),
        [],
      );
      assert.deepEqual(
        others.filter((hand) => received.includes(hand)),
        [],
      );
      assert.equal(whispers.at(-1), hands[user].at(-1));
    }
  });

  /** Starts a task, and waits until its first attempt runs. */
  async function think(roomId) {
    const room = await enter(roomId);
    const id = await room.think();
    await eventually(() => room.attempts?.length === 1);
    return { room, id, node: named(room.attempts[0].node) };
  }

  it("a task whose node is killed runs again with the same id, and ends once", async () => {
    await haveNodes(3);
    const { room, id, node } = await think("killed");
    await node.kill();
    await eventually(() => room.attempts.length === 2);
    const second = room.attempts[1];
    assert.deepEqual([second.id, second.attempt], [id, 2]);
    await named(second.node).custom("finishTask", { id });
    await eventuallyEqual(() => room.results, [second]);
  });

  it("a drain lets a running attempt finish", async () => {
    await haveNodes(2);
    const { room, id, node } = await think("drained");
    const ended = node.terminate();
    await eventuallyEqual(async () => (await fetch(`${node.origin}/health/ready`)).status, 503);
    await node.custom("finishTask", { id });
    assert.equal((await ended).code, 0, node.log);
    const first = [{ id, attempt: 1, node: node.name }];
    await eventuallyEqual(() => [room.attempts, room.results], [first, first]);
  });
});
