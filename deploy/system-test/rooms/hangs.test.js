// Application code that blocks its thread, on real processes. HANGS_AT_DEFAULTS=1 takes the default
// nodeTimeout, and so three times as long.
import assert from "node:assert/strict";
import { randomUUID } from "node:crypto";
import { after, afterEach, before, describe, test } from "node:test";
import {
  CLASS_PATH,
  closeClients,
  connect,
  connectReady,
  eventually,
  freePort,
  QUICK_JVM,
  startCluster,
  startProcess,
  within,
} from "../support/index.js";

const FOR_EVER = 3_600_000;
const now = { nodeTimeout: process.env.HANGS_AT_DEFAULTS ? 9_000 : 4_000 };
const SLOW = now.nodeTimeout + 1_000;

const runsOf = (nodes, what) =>
  nodes.map((node) => node.log.split(`Blocking in ${what}\n`).length - 1).reduce((a, b) => a + b);

const statusOf = async (node, probe) =>
  (await fetch(`${node.origin}/health/${probe}`, { signal: AbortSignal.timeout(2_000) })).status;

/** Joins new rooms until one is owned by a node. */
async function roomOn(page, owner) {
  for (;;) {
    const id = randomUUID();
    const room = page.core.join("counter", id);
    await within(room.ready(), "a join");
    if ((await room.owner()) === owner.name) return { room, id };
    await room.core.leave();
  }
}

afterEach(closeClients);

describe("three nodes of one verticle each", () => {
  const nodes = [];

  const formed = () =>
    eventually(async () => {
      for (const node of nodes) {
        const { peers } = await (await fetch(`${node.origin}/stats`)).json();
        assert.equal(peers.filter((peer) => peer.up).length, 2);
        assert.equal(await statusOf(node, "live"), 200);
      }
    });

  before(async () => {
    const clusterPorts = [await freePort(), await freePort(), await freePort()];
    const members = clusterPorts.map((port) => `127.0.0.1:${port}`);
    const shared = { name: `test-${randomUUID()}`, host: "127.0.0.1", members };
    for (const [index, name] of ["A", "B", "C"].entries()) {
      const port = await freePort();
      const cluster = { ...shared, port: clusterPorts[index], busPort: await freePort() };
      const config = JSON.stringify({ cluster, now, port, node: name });
      const main = "io.nowbridge.system.HangingVerticle";
      const jvm = startProcess(["java", ...QUICK_JVM, "-cp", CLASS_PATH, main, config], {
        label: name,
      });
      const origin = `http://127.0.0.1:${port}`;
      nodes.push(Object.assign(jvm, { name, origin, url: `${origin}/nowjs` }));
    }
    await Promise.all(nodes.map((node) => node.printed(/Listening/)));
    await formed();
  });

  after(() => Promise.all(nodes.map((node) => node.stop())));

  test("a handler that sleeps past nodeTimeout runs once, and its node comes back", async () => {
    const [a, b] = nodes;
    const { room, id } = await roomOn(await connectReady(a), b);

    await assert.rejects(room.addAndBlock(SLOW), { code: "timeout" });
    await b.printed(/Back from/);
    await formed();

    assert.equal(await room.add(), 1);
    assert.equal(runsOf(nodes, id), 1);
    await within(roomOn(await connectReady(a), b), "the node to take rooms again");
  });

  test("a handler that never returns costs one node, and the log names it", async () => {
    const [a, , c] = nodes;
    const { room, id } = await roomOn(await connectReady(a), c);

    const [first, second] = [room.addAndBlock(FOR_EVER), room.addAndBlock(FOR_EVER)];
    await assert.rejects(first, { code: "timeout" });
    await assert.rejects(second, { code: "unavailable" });

    assert.equal(await room.add(), 1);
    assert.equal(runsOf(nodes, id), 1);
    assert.match(c.log, /The handler .*addAndBlock.* of the room counter .* has not returned/);
    assert.match(c.log, /in .*Counter\.addAndBlock/);
  });

  test("a client whose authentication never returns does not hang its next node", async () => {
    const [a, b] = nodes;
    connect([b], { auth: FOR_EVER });
    await b.printed(/The hook authenticate has not returned/);

    connect([a], { auth: FOR_EVER });
    await a.printed(/The hook authenticate was not run/);
    await connectReady(a);
    assert.equal(runsOf(nodes, "authenticate"), 1);
  });
});

describe("under the launcher", () => {
  let cluster;

  before(async () => {
    // Named by a flag, since it has no control port through which the cluster could ask for peers.
    const args = ["--verticle", "io.nowbridge.system.HangingVerticle"];
    cluster = await startCluster(2, { verticle: null, args, now });
  });

  after(() => cluster?.stop());

  const isNotLive = (node) =>
    eventually(async () => assert.equal(await statusOf(node, "live"), 503));

  test("a callback that blocks an event loop fails liveness until it returns", async () => {
    const [, b] = cluster.nodes;
    await (await connectReady(b)).blockLater(SLOW);

    await isNotLive(b);
    assert.match(b.log, /An event loop has been blocked/);
    await eventually(async () => assert.equal(await statusOf(b, "live"), 200));
    await cluster.formed();
  });

  test("a handler that never returns fails liveness, and its node's rooms move", async () => {
    const [a, b] = cluster.nodes;
    const page = await connectReady(a);
    const { room: other } = await roomOn(page, b);
    const { room, id } = await roomOn(page, b);
    assert.equal(await other.add(), 1);

    await assert.rejects(room.addAndBlock(FOR_EVER), { code: "timeout" });

    assert.equal(await other.add(), 2);
    assert.equal(await other.owner(), a.name);
    await isNotLive(b);
    assert.equal(await statusOf(a, "live"), 200);
    assert.equal(runsOf(cluster.nodes, id), 1);
  });
});
