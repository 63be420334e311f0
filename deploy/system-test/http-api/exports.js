// Makes exports of any size, and compares them, without holding one in memory.
import { createHash } from "node:crypto";

const LONG_HISTORY = 5_000;

/** An export of rooms that no node offers. The first has a long history, and the rest up to two posts. */
export function* madeUpExport(type, count) {
  yield [JSON.stringify({ kind: "header", format: "nowbridge-rooms", version: 1 })];
  for (let index = 0; index < count; index++) {
    yield linesOf(type, index).map((line) => JSON.stringify(line));
  }
  yield [JSON.stringify({ kind: "end", rooms: count, changed: 0 })];
}

function linesOf(type, index) {
  const postCount = index === 0 ? LONG_HISTORY : index % 3;
  const isBusy = index % 10 === 0;
  const tables = {
    meta: { version: 2, sender: `n.${index}`, lastTell: 1 },
    tells: { "elsewhere/1": { 1: [1, "credit", [index], {}] } },
    receipts: { "m.1": [4, 0, {}] },
    tasks: { [`n-${index}-1`]: { work: ["charge", [12], {}] } },
  };
  const room = {
    kind: "room",
    type,
    id: `${index}/ü%`,
    variables: { index, since: { $date: index } },
    hidden: { secret: "😀" },
    firstPost: 41,
    lastPost: 40 + postCount,
    lastPostAt: 9_000,
    alarms: isBusy ? [["due", 7]] : [],
    members: [],
    tables: isBusy ? tables : {},
    turn: 50,
    incarnation: `n.${index}`,
    usedAt: 9_000,
    savedAt: 9_001,
    wakeAt: isBusy ? 7 : null,
  };
  const posts = Array.from({ length: postCount }, (_, at) =>
    at % 7 === 1
      ? { kind: "removed", seq: 41 + at, at }
      : { kind: "post", seq: 41 + at, at, path: ["said"], args: [index, at], userId: "ada" },
  );
  return [room, ...posts];
}

/** For each type, its number of lines and a sum of their digests, which no order of rooms changes. */
export async function digestsOf(lines) {
  const sums = {};
  let room;
  for await (const some of lines) {
    for (const line of some) {
      if (/^{"kind":"(header|end)"/.test(line)) continue;
      if (line.startsWith('{"kind":"room"')) room = JSON.parse(line);
      const digest = createHash("sha256").update(room.id).update(line).digest();
      sums[room.type] ??= { lines: 0, sum: 0n };
      sums[room.type].lines++;
      sums[room.type].sum += digest.readBigUInt64BE();
    }
  }
  return sums;
}
