import assert from "node:assert/strict";
import { ask, enterCounter, upTo } from "../rooms/players.js";
import { historyOf } from "../stored/diaries.js";
import { eventually } from "../support/index.js";

/** Every call counted once, and every member saw each post and each alarm once, without a break. */
export async function assertRoomsWhole(readReports, node, ids) {
  const totals = await eventually(async () => {
    const reports = await readReports();
    return ids.map((id) => assertMembersAgree(reports, id));
  });
  for (const [index, id] of ids.entries()) await assertHistory(node, id, totals[index]);
}

/** Fills rooms that nobody uses during the upgrade, and gives a function that checks them. */
export async function fillUnusedRooms(node) {
  const ids = upTo(12).map((number) => `unused ${number}`);
  await Promise.all([...ids, ...ids].map((id) => ask(node, "counter", id, "add")));
  return async (upgraded) => {
    for (const id of ids) {
      assert.equal(await ask(upgraded, "counter", id, "add"), 3, id);
      await assertHistory(upgraded, id, 3);
    }
  };
}

function assertMembersAgree(reports, id) {
  const all = (field) => reports.flatMap(({ rooms }) => rooms[id][field]);
  assert.deepEqual([all("errors"), all("breaks"), all("left")], [[], [], []], id);
  const counts = all("results").sort((a, b) => a - b);
  assert.ok(counts.length > 0);
  assert.deepEqual(counts, upTo(counts.length), `The results in ${id}`);
  for (const { name, rooms } of reports) {
    assert.equal(rooms[id].count, counts.length);
    assert.deepEqual(rooms[id].counted, counts, `The posts for ${name} in ${id}`);
    assert.deepEqual(rooms[id].rung.sort(), all("alarms").sort(), `The alarms in ${id}`);
  }
  return counts.length;
}

async function assertHistory(node, id, count) {
  const { now, room } = await enterCounter(node, id);
  assert.deepEqual((await historyOf(room)).flat(), upTo(count), `The history of ${id}`);
  now.core.close();
}
