import assert from "node:assert/strict";
import { test } from "node:test";
import {
  closeClients,
  connectReady,
  eventually,
  eventuallyEqual,
  received,
  startProxy,
} from "../../support/index.js";
import { assertMembers, enterRoom, range, uniqueName } from "./support.js";

/** The client's default `reconnectDelay`. */
const LONGEST_FIRST_WAIT = 250;

async function enterCrowd(size, target, room) {
  const crowd = [];
  while (crowd.length < size) {
    const entering = range(Math.min(100, size - crowd.length)).map(async () => {
      const now = await connectReady(target);
      const member = { now, heard: received(now), resumes: [] };
      now.core.on("reconnect", ({ resumed }) => member.resumes.push(resumed));
      await now.join(room);
      return member;
    });
    crowd.push(...(await Promise.all(entering)));
  }
  return crowd;
}

/** The delays of the timers that this process sets while `action` runs. */
async function waitsDuring(action) {
  const original = globalThis.setTimeout;
  const waits = [];
  globalThis.setTimeout = (run, wait, ...args) => {
    waits.push(wait);
    return original(run, wait, ...args);
  };
  try {
    await action();
  } finally {
    globalThis.setTimeout = original;
  }
  return waits;
}

/** Judges the waits that clients chose. Times of arrival bunch whenever a process is held up. */
function assertSpreadOut(waits, clients) {
  for (const fifth of range(5)) {
    const { length } = waits.filter(
      (wait) => Math.floor((5 * wait) / LONGEST_FIRST_WAIT) === fifth,
    );
    assert.ok(length > clients / 20, `${length} of ${clients} retries fell in fifth ${fifth + 1}`);
  }
}

/** Many members in one room. */
export function crowdCases(cluster) {
  const [a, b] = cluster.nodes;

  test("of 100 members, only the one that is offline with a full buffer is told of a gap", async () => {
    const room = uniqueName();
    const others = await enterCrowd(99, a, room);
    const absent = await enterRoom(a, room);

    absent.goOffline();
    // The buffer takes 4 MiB, so it overflows in the middle of the room's messages.
    await a.custom("flood", { client: absent.id, first: 0, count: 41, bytes: 100_000 });
    await b.custom("flood", { group: room, first: 0, count: 45, bytes: 4000 });
    await eventually(() => others.every(({ heard }) => heard.length === 45));
    await eventuallyEqual(() => b.group(room).count(), 99);
    await absent.comeBackTo(a);

    assert.deepEqual(absent.resumes, [false]);
    for (const { heard, resumes } of others) assert.deepEqual([heard, resumes], [range(45), []]);
  });

  /** Moves a whole room from A to B at once, and gives the bytes between nodes that it took. */
  async function storm(size) {
    const room = uniqueName();
    const link = await startProxy(a);
    const crowd = await enterCrowd(size, link, room);
    const bystander = await enterRoom(b, uniqueName());
    const traffic = async () => {
      const stats = await Promise.all(cluster.nodes.map((node) => node.stats()));
      return stats.reduce((sum, { bytesToPeers }) => sum + bytesToPeers, 0);
    };
    const before = await traffic();
    const start = Date.now();

    Object.assign(link, { target: b, refusing: true, accepted: 0 });
    const waits = await waitsDuring(async () => {
      link.reset();
      await a.group(room).send("receive", "meanwhile");
      await eventually(() => link.accepted >= 2 * size);
    });
    link.refusing = false;
    await eventually(
      async () => (await bystander.now.echo(true)) && crowd.every((m) => m.resumes.length > 0),
      { timeout: 60_000 },
    );
    const took = Date.now() - start;
    const bytes = (await traffic()) - before;

    for (const { heard, resumes } of crowd) {
      assert.ok(resumes.every(Boolean), `Not resumed, in a storm of ${size} that took ${took} ms`);
      await eventuallyEqual(() => heard, ["meanwhile"]);
    }
    assert.deepEqual(bystander.resumes, []);
    assert.equal(await a.group(room).count(), size);
    assertSpreadOut(waits, size);
    closeClients();
    await assertMembers(cluster.nodes, room, []);
    return bytes;
  }

  test("2,000 members reconnect at once: spread out, in linear work, while others are served", async () => {
    const small = await storm(200);
    const large = await storm(2000);

    assert.ok(large < 15 * small, `Ten times the members: ${small} bytes grew to ${large}`);
  });
}
