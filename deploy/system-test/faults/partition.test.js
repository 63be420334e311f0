import assert from "node:assert/strict";
import { join } from "node:path";
import { test } from "node:test";
import { NoNetwork, runInNetwork } from "./harness/network.js";

test("both sides of a partition work on, converge when it heals, and outlive a kill", (t) =>
  assertPasses(t, "cases/partition.js"));

test("with roomQuorum a majority, rooms discard nothing in a partition and a freeze", (t) =>
  assertPasses(t, "main.js quorum --seed 1 --partitions 1 --freezes 1 --cuts 4 --clients 9"));

async function assertPasses(t, command) {
  const [script, ...args] = command.split(" ");
  try {
    const { code, log } = await runInNetwork(join(import.meta.dirname, script), { args });
    assert.equal(code, 0, log);
  } catch (failure) {
    if (!(failure instanceof NoNetwork)) throw failure;
    console.error(`PARTITIONS WERE NOT TESTED: ${failure.message}`);
    t.skip(failure.message);
  }
}
