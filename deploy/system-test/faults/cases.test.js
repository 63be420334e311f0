// The cases share one cluster, because starting nodes takes longer than anything they do.
// Needs: chromium
import { after, afterEach, describe } from "node:test";
import { assertIdle, closeClients, startCluster } from "../support/index.js";
import { drainCases } from "./cases/drains.js";
import { freezeCases } from "./cases/freezes.js";
import { killCases } from "./cases/kills.js";
import { linkCases } from "./cases/links.js";
import { moveCases } from "./cases/moves.js";
import { NODE_OPTIONS } from "./cases/support.js";

const cluster = await startCluster(3, NODE_OPTIONS);

/** Checks that nothing is retained, and leaves three well nodes for the next test. */
async function tidy() {
  closeClients();
  await Promise.all(cluster.nodes.filter((node) => !node.alive).map((node) => node.start()));
  await cluster.formed();
  const [node] = cluster.nodes;
  for (const name of await node.groupNames()) await node.removeGroup(name);
  await assertIdle(cluster.nodes);
}

describe("links", { concurrency: true }, () => {
  after(tidy);
  linkCases(cluster);
  moveCases(cluster);
});

for (const [name, cases] of Object.entries({
  drains: drainCases,
  freezes: freezeCases,
  kills: killCases,
})) {
  describe(name, () => {
    // The steps of a test inherit this hook, but must not be tidied apart.
    afterEach((t) => t.fullName.split(" > ").length > 2 || tidy());
    cases(cluster);
  });
}

after(() => cluster.stop());
