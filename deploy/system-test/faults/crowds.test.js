// With the default settings: one process needs longer for 2,000 clients than a short window lasts.
import { after, afterEach } from "node:test";
import { assertIdle, closeClients, startCluster } from "../support/index.js";
import { crowdCases } from "./cases/crowds.js";

const cluster = await startCluster(2, { verticle: "HoldingVerticle" });

afterEach(() => {
  closeClients();
  return assertIdle(cluster.nodes);
});
after(() => cluster.stop());

crowdCases(cluster);
