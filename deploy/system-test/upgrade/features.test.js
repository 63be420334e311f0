// Needs: git-history
import assert from "node:assert/strict";
import { after, afterEach, before, describe, it } from "node:test";
import { withApi } from "../http-api/client.js";
import { ask, upTo } from "../rooms/players.js";
import { historyOf } from "../stored/diaries.js";
import { closeClients, connectReady, eventually, startCluster, within } from "../support/index.js";
import { buildRelease } from "./release.js";

const RELEASE = "d2d3a78";
const IN_HANDLERS = ["tell", "start", "reveal", "list", "replace", "remove", "removeBy"];
const MUST_UPGRADE = { code: "unavailable", message: /must be upgraded/ };
/** Enough that Hazelcast keeps some apart from the room's head. */
const POSTS = 200;
/** Enough that some would go to each node. */
const COUNTERS = upTo(12).map((number) => `counter${number}`);

/** Three probes, and the listings of both types. */
const OTHER_ROOMS = 5;

// Each test goes on from the one before.
describe(`new features and versions beside a node of release ${RELEASE}`, () => {
  let cluster;
  let old;
  let current;
  let api;

  before(async () => {
    const release = await buildRelease(RELEASE, "RoomsVerticle");
    const upgraded = await withApi({ verticle: "UpgradedRoomsVerticle" });
    api = upgraded.api;
    const options = [{ verticle: "RoomsVerticle", classPath: release.server }, upgraded.options];
    // One after the other, as in an upgrade. A node that came first would run version 2 at once.
    cluster = await startCluster(1, (index) => options[index]);
    await cluster.grow();
    [old, current] = cluster.nodes;
  });
  afterEach(closeClients);
  after(() => cluster?.stop());

  const addToEach = (node) => COUNTERS.map((id) => ask(node, "counter", id, "add"));

  async function overHttp(operation, values) {
    const { status, body } = await api.send(operation, values);
    if (status !== 200) throw Object.assign(new Error(), body);
  }

  async function features() {
    const probe = { type: "probe", id: "p" };
    const { core } = await connectReady(current);
    return [
      ...IN_HANDLERS.map((name) => [name, () => ask(current, "probe", "p", "use", name)]),
      ["rooms", () => core.rooms("probe").ready()],
      ["joinAny", () => core.joinAny("probe")],
      ["a key", () => overHttp("callRoom", { ...probe, function: "post", "Idempotency-Key": "k" })],
      ["the history", () => overHttp("readHistory", probe)],
    ];
  }

  it("a mixed cluster refuses each new feature, and its rooms stay at version 1", async () => {
    await ask(current, "probe", "p", "post");
    for (const [name, use] of await features()) await assert.rejects(use, MUST_UPGRADE, name);
    assert.match((await api.import([])).body.message, MUST_UPGRADE.message);
    const { core } = await connectReady(old);
    await assert.rejects(core.rooms("counter").ready(), MUST_UPGRADE);

    await Promise.all(upTo(POSTS).map(() => ask(old, "counter", "long", "add")));
    await Promise.all(addToEach(old));
    assert.deepEqual(
      await Promise.all(addToEach(current)),
      COUNTERS.map(() => 2),
    );
  });

  it("once the old node has gone, they all work", async () => {
    assert.equal((await old.terminate()).code, 0, old.log);
    await cluster.formed();
    for (const [, use] of await features()) await eventually(use);
  });

  it("what the old node stored is listed, upgraded and edited", async () => {
    const stored = await current.custom("storedRooms", { type: "counter" });
    assert.deepEqual(stored.toSorted(), [...COUNTERS, "long"].toSorted());
    assert.deepEqual(
      await Promise.all(addToEach(current)),
      COUNTERS.map(() => 3),
    );

    const room = (await connectReady(current)).core.join("counter", "long");
    await within(room.ready(), "a join");
    assert.deepEqual([room.total, room.core.get("count")], [POSTS, undefined]);
    await room.edit(1, "first", 2);
    const untouched = upTo(POSTS)
      .slice(2)
      .map((count) => [count]);
    assert.deepEqual(await historyOf(room), [["first"], ...untouched]);
  });

  it("an old node that comes back never opens a room of version 2", async () => {
    old.options.now = { callTimeout: 3000 };
    await old.start();
    await cluster.formed();
    // The counters leave memory, so the old node tries to take those that it is asked for.
    await eventually(async () => (await current.stats()).rooms.loaded <= OTHER_ROOMS);

    const throughOld = await Promise.allSettled(addToEach(old));
    const throughCurrent = await Promise.all(addToEach(current));

    for (const [index, { value, reason }] of throughOld.entries()) {
      const outcome = `${value ?? reason.code}, then ${throughCurrent[index]}`;
      assert.match(outcome, /^(4, then 5|(unavailable|internal), then 4|timeout, then [45])$/);
    }
  });
});
