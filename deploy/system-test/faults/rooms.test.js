import assert from "node:assert/strict";
import { test } from "node:test";
import { runRoomFaults } from "./rooms/run.js";
import { measureRooms, summariseRooms } from "./rooms/summary.js";

test("rooms keep R1 to R6 while links break, an owner is killed and the database crashes", async (t) => {
  const sizes = { clients: 18, rate: 100, deliveries: 0, cuts: 15, kills: 1, outages: 1 };
  const now = { heartbeatInterval: 1000, heartbeatTimeout: 5000, resumeWindow: 15_000 };

  const result = await runRoomFaults({ seed: 1, store: "postgres", now, ...sizes });

  const summary = summariseRooms(result);
  assert.ok(!result.failure && result.violations.length === 0, summary);
  const { cuts, kills, outages, moves, alarms, outcomes } = measureRooms(result.events);
  assert.deepEqual([cuts, kills, outages], [15, 1, 1]);
  assert.ok(moves > 0 && alarms > 0 && outcomes.ok > 100 && outcomes.refused > 0, summary);
  t.diagnostic(summary);
});
