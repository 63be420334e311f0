import assert from "node:assert/strict";
import { join } from "node:path";
import { test } from "node:test";
import { NoNetwork, runInNetwork } from "./harness/network.js";

test("both sides of a partition work on, converge when it heals, and outlive a kill", async (t) => {
  try {
    const { code, log } = await runInNetwork(join(import.meta.dirname, "cases/partition.js"));
    assert.equal(code, 0, log);
  } catch (failure) {
    if (!(failure instanceof NoNetwork)) throw failure;
    console.error(`PARTITIONS WERE NOT TESTED: ${failure.message}`);
    t.skip(failure.message);
  }
});
