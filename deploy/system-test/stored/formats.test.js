// Every release must open the databases of all earlier ones. write.js made these.
// Needs: postgresql
import assert from "node:assert/strict";
import { copyFileSync, readFileSync } from "node:fs";
import { join } from "node:path";
import { afterEach, test } from "node:test";
import { scratch } from "../operations/tools.js";
import {
  closeClients,
  connectReady,
  eventuallyEqual,
  freePort,
  startNode,
  startPostgres,
} from "../support/index.js";
import { enter, historyOf, LINES, lineOf, ODD_ID, upTo, VALUES, verticle } from "./diaries.js";

afterEach(() => closeClients());

const stored = (file) => join(import.meta.dirname, file);

async function assertWhole(t, url) {
  const admin = await freePort();
  const node = await startNode({ verticle, args: ["--room-store", url, "--admin-port", admin] });
  t.after(() => node.kill());
  // Its alarm wakes the room before anybody asks for it.
  await eventuallyEqual(async () => (await node.stats()).rooms.loaded, 1);

  const diary = await enter(node, "killed");
  assert.deepEqual([diary.core.get("early"), diary.core.get("late")], [VALUES, VALUES]);
  assert.equal(await diary.draft(), "not for members");
  assert.deepEqual(
    await historyOf(diary),
    upTo(LINES).map((number) => [number, lineOf(number)]),
  );
  await eventuallyEqual(() => diary.core.get("reminded"), ["overdue"]);
  await eventuallyEqual(() => diary.core.get("departures"), [true]);
  const inspector = await connectReady(`http://127.0.0.1:${admin}/inspector/nowjs`);
  const { alarms } = await inspector.room("diary", "killed");
  assert.deepEqual(
    alarms.items.map(({ path }) => path),
    ["in a century"],
  );
  assert.equal(await diary.write("Years later"), LINES + 1);
  await diary.correct(1, "Corrected");
  await diary.erase(LINES);
  const untouched = upTo(LINES - 1)
    .slice(1)
    .map((number) => [number, lineOf(number)]);
  assert.deepEqual(await historyOf(diary), [
    [1, "Corrected"],
    ...untouched,
    [LINES + 1, "Years later"],
  ]);
  assert.deepEqual(await historyOf(await enter(node, ODD_ID)), [[1, "Before the drain"]]);
}

test("an SQLite database of format 1 opens whole", async (t) => {
  copyFileSync(stored("format-1.db"), join(scratch, "old.db"));
  await assertWhole(t, `jdbc:sqlite:${join(scratch, "old.db")}`);
});

test("a PostgreSQL dump of format 1 opens whole", async (t) => {
  const postgres = await startPostgres();
  t.after(() => postgres.close());
  postgres.query(readFileSync(stored("format-1.sql"), "utf8"));
  await assertWhole(t, postgres.url);
});
