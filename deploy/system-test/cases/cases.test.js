// Megabytes of state, frozen nodes and unequal nodes, with the default options. The topics share one
// cluster, and those that end nodes come last, because starting a node takes longest.
import { after, beforeEach, describe } from "node:test";
import { closeClients, startCluster } from "../support/index.js";
import { burstCases } from "./topics/bursts.js";
import { frozenCases } from "./topics/frozen.js";
import { guardCases } from "./topics/guards.js";
import { largeNamespaceCases } from "./topics/large-namespace.js";
import { SMALL_MESSAGE_SIZE, unequalCases } from "./topics/unequal.js";

const cluster = await startCluster(3, (index) => ({
  verticle: "BulkVerticle",
  heap: "768m",
  now: index === 2 ? { maxMessageSize: SMALL_MESSAGE_SIZE } : {},
}));

/** Leaves three well nodes without groups. */
async function restore() {
  closeClients();
  for (const node of cluster.live) node.thaw();
  const [survivor] = cluster.live;
  for (const name of await survivor.groupNames()) await survivor.removeGroup(name);
  await Promise.all(cluster.nodes.filter((node) => !node.alive).map((node) => node.start()));
  await cluster.formed();
}

for (const [name, cases] of Object.entries({
  guards: guardCases,
  "unequal nodes": unequalCases,
  "a frozen node": frozenCases,
  bursts: burstCases,
  "a large namespace": largeNamespaceCases,
})) {
  describe(name, () => {
    // The steps of a test inherit this hook, but go on from each other.
    beforeEach((t) => t.fullName.split(" > ").length > 2 || restore());
    cases(cluster);
  });
}

after(async () => {
  closeClients();
  await cluster.stop();
});
