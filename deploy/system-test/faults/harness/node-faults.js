import { setTimeout as sleep } from "node:timers/promises";
import { eventually, expectLostNode } from "../../support/index.js";

/** What a step can do to a node or to the database. Each leaves it running again. */
export const NODE_FAULTS = {
  none() {},

  async terminate({ node }) {
    await node.terminate();
    await node.start();
  },

  async kill({ node, history, members }) {
    const onNode = members.filter((m) => m.connected && !m.disturbed && m.links.node === node);
    history.add({ type: "kill", node: node.name, clients: onNode.map((member) => member.name) });
    await node.restart();
  },

  async outage({ step, database }) {
    await database.stop({ crash: step.crash });
    await sleep(step.duration);
    await database.start();
  },

  freeze(run) {
    const silent = victimsOf(run);
    return silence(run, silent, {
      begin: () => silent.map((node) => node.freeze()),
      end: () => silent.map((node) => node.thaw()),
    });
  },

  partition(run) {
    const silent = victimsOf(run);
    const side = silent.map((node) => run.cluster.nodes.indexOf(node));
    return silence(run, silent, {
      begin: () => run.network.isolate(...side),
      end: () => run.network.heal(),
    });
  },

  /** No node reaches any other, as when their switch restarts. */
  async blackout({ step, cluster, network }) {
    expectLostNode();
    for (const index of cluster.nodes.keys()) network.isolate(index);
    await sleep(step.duration);
    network.heal();
  },
};

/** The step's node, and its companions from among the rest. */
function victimsOf({ node, cluster, step }) {
  const rest = cluster.nodes.filter((other) => other !== node);
  return [node, ...step.companions.flatMap((draw) => rest.splice(draw % rest.length, 1))];
}

/** Also records how long the other nodes took to give the first silent one up, if they did. */
async function silence({ node, cluster, step, history, meanwhile }, silent, { begin, end }) {
  expectLostNode();
  const { node: id } = await node.stats();
  const others = cluster.nodes.filter((other) => !silent.includes(other));
  const hasNoticed = async (other) =>
    !(await other.stats()).peers.some((peer) => peer.node === id && peer.up);
  const start = history.now;
  const over = sleep(step.duration);
  begin();
  await eventually(
    async () => {
      const noticed = (await Promise.all(others.map(hasNoticed))).every(Boolean);
      const after = history.now - start;
      if (noticed) history.add({ type: "noticed", node: node.name, after });
      return noticed || after >= step.duration;
    },
    { timeout: Infinity },
  );
  if (step.isLong) await meanwhile(others, start);
  await over;
  end();
}
