// Needs: namespaces
import assert from "node:assert/strict";
import { join } from "node:path";
import { test } from "node:test";
import { runInNetwork } from "./harness/network.js";

test("both sides of a partition work on, converge when it heals, and outlive a kill", () =>
  assertPasses("cases/partition.js"));

test("with roomQuorum a majority, rooms discard nothing in a partition and a freeze", () =>
  assertPasses("main.js quorum --seed 1 --partitions 1 --freezes 1 --cuts 4 --clients 9"));

async function assertPasses(command) {
  const [script, ...args] = command.split(" ");
  const { code, log } = await runInNetwork(join(import.meta.dirname, script), { args });
  assert.equal(code, 0, log);
}
