import { setTimeout as sleep } from "node:timers/promises";
import { eventually } from "../../support/index.js";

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

  freeze: (run) =>
    silence(
      run,
      () => run.node.freeze(),
      () => run.node.thaw(),
    ),

  partition: (run) =>
    silence(
      run,
      () => run.network.isolate(run.cluster.nodes.indexOf(run.node)),
      () => run.network.heal(run.cluster.nodes.indexOf(run.node)),
    ),
};

/** Also records how long the other nodes took to give the silent one up, if they did. */
async function silence({ node, cluster, step, history }, begin, end) {
  const { node: id } = await node.stats();
  const others = cluster.nodes.filter((other) => other !== node);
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
  await over;
  end();
}
