// Needs: chromium, git-history
import { test } from "node:test";
import { launchBrowser } from "../support/index.js";
import { buildRelease } from "./release.js";
import { upgradeUnderLoad } from "./rolling.js";

/** The first release, which has no rooms. */
const RELEASE = "b0a6bb6";

/** C stays old until last, so the cluster is mixed. */
const steps = [
  { name: "A", age: "old", end: "terminate" },
  { name: "B", age: "old", end: "kill" },
  { name: "A", age: "new", end: "kill" },
  { name: "B", age: "new", end: "terminate" },
  { name: "C", age: "old", end: "terminate" },
];

test(`a cluster of release ${RELEASE} is upgraded node by node, and loses nothing`, async (t) => {
  const release = await buildRelease(RELEASE, "ControlVerticle");
  const browser = await launchBrowser();
  t.after(() => browser.close());
  await upgradeUnderLoad(t, { release, browser, steps });
});
