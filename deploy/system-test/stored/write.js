// Writes the databases of a new format: node stored/write.js NUMBER
// Those of a released format are never written again, because users have such databases too.
import assert from "node:assert/strict";
import { execFileSync } from "node:child_process";
import { existsSync, mkdtempSync, rmSync, writeFileSync } from "node:fs";
import { tmpdir } from "node:os";
import { join } from "node:path";
import { closeClients, JAR, startNode, startPostgres } from "../support/index.js";
import { enter, LINES, lineOf, ODD_ID, upTo, VALUES, verticle } from "./diaries.js";

const YEAR = 365 * 86_400_000;

/** Leaves one room handed back by a drain, and one with an owner and a member that were killed. */
async function fill(url) {
  const node = await startNode({ verticle, args: ["--room-store", url] });
  const drained = await enter(node, ODD_ID);
  await drained.write("Before the drain");
  await drained.core.leave();
  closeClients();
  await node.terminate();

  await node.start();
  const diary = await enter(node, "killed");
  await diary.keep("early", VALUES);
  await diary.remind("in a century", 100 * YEAR);
  for (const number of upTo(LINES)) await diary.write(lineOf(number));
  await diary.keep("late", VALUES);
  await diary.remind("overdue", 1_000);
  await node.kill();
  closeClients();
}

assert.match(process.argv[2] ?? "", /^\d+$/, "Usage: node stored/write.js NUMBER");
const target = join(import.meta.dirname, `format-${process.argv[2]}`);
assert.ok(!existsSync(`${target}.db`), `${target}.db exists`);

const folder = mkdtempSync(join(tmpdir(), "nowbridge-format-"));
await fill(`jdbc:sqlite:${folder}/rooms.db`);
// SQLite's own backup, which also has what was still in the write-ahead log.
const source = join(folder, "Backup.java");
writeFileSync(
  source,
  `class Backup {
    public static void main(String[] args) throws Exception {
      var copy = java.sql.DriverManager.getConnection(args[0]).prepareStatement("VACUUM INTO ?");
      copy.setString(1, args[1]);
      copy.execute();
    }
  }`,
);
execFileSync("java", ["-cp", JAR, source, `jdbc:sqlite:${folder}/rooms.db`, `${target}.db`]);
rmSync(folder, { recursive: true });

const postgres = await startPostgres();
await fill(postgres.url);
writeFileSync(`${target}.sql`, postgres.dump());
await postgres.close();
