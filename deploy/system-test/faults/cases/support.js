import assert from "node:assert/strict";
import { randomUUID } from "node:crypto";
import { connectReady, eventually, received, startProxy } from "../../support/index.js";

/** The nodes' settings: the defaults' proportions, with less waiting. */
export const SETTINGS = {
  heartbeatInterval: 2000,
  heartbeatTimeout: 6000,
  nodeTimeout: 5000,
  resumeWindow: 10_000,
  maxPeerBacklog: 8 << 20,
  journalSize: 4 << 20,
};

export const NODE_OPTIONS = { verticle: "HoldingVerticle", now: SETTINGS };

export const uniqueName = () => randomUUID();

export const range = (count, first = 0) => Array.from({ length: count }, (_, n) => first + n);

/**
 * A client in a room, behind a link of its own. `heard` lists what `receive` gets, and `resumes`
 * the `resumed` of each reconnection. When its node is down, the link goes to `fallback`.
 */
export async function enterRoom(node, room, { fallback, ...options } = {}) {
  const link = await startProxy(node);
  const now = await connectReady(fallback ? [link, fallback] : link, options);
  const heard = received(now);
  const resumes = [];
  now.core.on("reconnect", ({ resumed }) => resumes.push(resumed));
  await now.join(room);

  const page = {
    now,
    link,
    heard,
    resumes,
    id: now.core.clientId,
    /** Runs a fault, and waits until the client has connected again. */
    async returnsAfter(fault) {
      const before = resumes.length;
      await fault();
      await eventually(() => resumes.length > before, { timeout: 60_000 });
    },
    moveTo: (other) =>
      page.returnsAfter(() => {
        link.target = other;
        link.reset();
      }),
    goOffline() {
      link.refusing = true;
      link.reset();
    },
    comeBackTo: (other) =>
      page.returnsAfter(() => Object.assign(link, { target: other, refusing: false })),
  };
  return page;
}

/** Starts a call that stays in flight on the node. `outcome` gives `{value}` or `{code}`. */
export async function hold(page, node, callback) {
  const name = uniqueName();
  const outcome = page.now.hold(name, callback).then(
    (value) => ({ value }),
    ({ code }) => ({ code }),
  );
  await eventually(() => node.custom("holds", { name }));
  return {
    outcome,
    callBack: (value) => node.custom("callBack", { name, value }),
    finish: (value) => node.custom("finish", { name, value }),
  };
}

/** The types of the events that the cluster has fired for a client, sorted. */
export async function eventsOf(cluster, id) {
  const events = (await cluster.events()).filter(({ client }) => client === id);
  return events.map(({ type }) => type).sort();
}

/** Waits until all these nodes list exactly these clients in the group. */
export function assertMembers(nodes, group, ids, options) {
  const check = async (node) => {
    assert.deepEqual(await node.group(group).members(), ids.toSorted(), `on ${node.name}`);
  };
  return eventually(() => Promise.all(nodes.map(check)), options);
}

/** Gives the page all that a session holds, and returns a check that a node still has it. */
export async function furnish(page, node, room) {
  page.now.own = { list: [1, 2] };
  page.now.own.list.push(3);
  page.now.double = (n) => 2 * n;
  await node.client(page.id).putUser("role", "editor");
  await node.group(room).set("topic", "owls");
  await page.now.write("fromServer", 7);

  return async (other) => {
    const client = other.client(page.id);
    assert.equal(page.now.core.clientId, page.id);
    assert.deepEqual(await page.now.read("own"), { list: [1, 2, 3] });
    assert.equal(await page.now.read("fromServer"), 7);
    assert.deepEqual([page.now.fromServer, page.now.topic], [7, "owls"]);
    assert.deepEqual(await client.user(), { role: "editor" });
    assert.deepEqual(await client.groups(), [room]);
    assert.equal(await client.call("double", 21), 42);
  };
}
