// One suite, over {one node, three nodes} x {WebSocket, XHR polling}. Each topology starts once.
import { after, before, describe } from "node:test";
import { startCluster, startNode, TRANSPORTS } from "../support/index.js";
import bus from "./topics/bus.js";
import callbacks from "./topics/callbacks.js";
import calls from "./topics/calls.js";
import clients from "./topics/clients.js";
import convergence from "./topics/convergence.js";
import deployments from "./topics/deployments.js";
import groups from "./topics/groups.js";
import layers from "./topics/layers.js";
import order from "./topics/order.js";
import typed from "./topics/typed.js";
import values from "./topics/values.js";
import variables from "./topics/variables.js";
import volume from "./topics/volume.js";
import { MODEL_APP, testsOn } from "./world.js";

const TOPICS = {
  variables,
  values,
  layers,
  calls,
  callbacks,
  groups,
  order,
  clients,
  typed,
  deployments,
  bus,
  convergence,
};

const topologies = { "one node": [], "three nodes": [] };

function matrix(topics) {
  for (const [topology, nodes] of Object.entries(topologies)) {
    describe(topology, { concurrency: false }, () => {
      for (const transport of TRANSPORTS) {
        for (const [name, topic] of Object.entries(topics)) {
          describe(`${name} over ${transport}`, () => topic(testsOn(nodes, transport)));
        }
      }
    });
  }
}

before(async () => {
  const [node, cluster] = await Promise.all([
    startNode({ ...MODEL_APP, instances: 4 }),
    startCluster(3, (index) => ({ ...MODEL_APP, instances: index === 1 ? 2 : 1 })),
  ]);
  topologies["one node"].push(node);
  topologies["three nodes"].push(...cluster.nodes);
});

after(() =>
  Promise.all(
    Object.values(topologies)
      .flat()
      .map((node) => node.kill()),
  ),
);

// These mostly wait, so the topologies take them side by side.
describe("behaviour", { concurrency: true }, () => matrix(TOPICS));

describe("at scale", () => matrix({ volume }));
