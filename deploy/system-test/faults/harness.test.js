// Needs: chromium
import assert from "node:assert/strict";
import { test } from "node:test";
import { runFaults } from "./harness/group-run.js";
import { makeSchedule } from "./harness/schedule.js";
import { measure, summarise } from "./harness/summary.js";

test("a seed decides the schedule, which holds every fault that was asked for", () => {
  const sizes = { clients: 10, cuts: 25, restarts: 2, kills: 3, freezes: 1, partitions: 1 };
  const steps = makeSchedule({ seed: 1, ...sizes });

  assert.deepEqual(makeSchedule({ seed: 1, ...sizes }), steps);
  assert.notDeepEqual(makeSchedule({ seed: 2, ...sizes }), steps);
  assert.equal(steps.flatMap(({ cuts }) => cuts).length, 25);
  const count = (fault) => steps.filter((step) => step.fault === fault).length;
  assert.deepEqual(["terminate", "kill", "freeze", "partition"].map(count), [6, 3, 1, 1]);
});

test("recovery is timed from a kill to the first message on a new link", () => {
  const { recoveries } = measure([
    { type: "kill", clients: ["ada", "bob"], at: 100 },
    { type: "hear", client: "ada", at: 101 },
    { type: "cut", client: "bob", at: 150 },
    ...["ada", "bob"].map((client) => ({ type: "resumed", client, at: 400 })),
    ...["ada", "bob", "ada"].map((client) => ({ type: "hear", client, at: 450 })),
  ]);

  assert.deepEqual(recoveries, [350]);
});

test("no page or program loses anything while links break and nodes are restarted and killed", async (t) => {
  const sizes = { clients: 30, rate: 100, deliveries: 10_000, cuts: 25, restarts: 1, kills: 1 };
  const load = { pages: 3, megabytes: 2, bursts: 4 };
  const now = { heartbeatInterval: 1000, heartbeatTimeout: 5000, resumeWindow: 20_000 };

  const result = await runFaults({ seed: 1, now, ...sizes, ...load });

  const summary = summarise(result);
  assert.ok(!result.failure && result.violations.length === 0, summary);
  const { deliveries, cuts, restarts, kills, bursts, breaks, recoveries } = measure(result.events);
  assert.deepEqual([cuts, restarts, kills, bursts], [25, 1, 1, 4]);
  assert.ok(deliveries >= 10_000 && breaks >= 10 && recoveries.length > 0, summary);
  t.diagnostic(summary);
});
