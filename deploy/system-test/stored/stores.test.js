// Rooms on SQLite and PostgreSQL, through the launcher.
// Needs: postgresql, sqlite3, namespaces
import assert from "node:assert/strict";
import { execFileSync } from "node:child_process";
import { mkdirSync, readFileSync, renameSync, rmSync, statSync, writeFileSync } from "node:fs";
import { join } from "node:path";
import { after, afterEach, before, test } from "node:test";
import { scratch, scratchFile } from "../operations/tools.js";
import {
  closeClients,
  connectReady,
  eventually,
  eventuallyEqual,
  freePort,
  JAR,
  QUICK_JVM,
  ROOT,
  startCluster,
  startNode,
  startPostgres,
  startProcess,
  within,
} from "../support/index.js";
import { enter, historyOf, upTo, verticle } from "./diaries.js";

const sqlite = (file) => `jdbc:sqlite:${join(scratch, file)}`;

let postgres;
before(async () => {
  postgres = await startPostgres();
});
after(() => postgres?.close());
afterEach(() => closeClients());

const linesIn = async (diary) => (await historyOf(diary)).map(([number]) => number);

test("a store that cannot be used gets one line, without the password", async (t) => {
  scratchFile("notes.txt", "These are notes, and no database.".repeat(50));
  const nowhere = `127.0.0.1:${await freePort()}/rooms`;
  const mistakes = [
    [sqlite("notes.txt"), /notes.txt: .*not a database/],
    [`jdbc:postgresql://${nowhere}?password=hunter2`, /rooms: Connection to .* refused/],
    [`postgres://me:hunter2@${nowhere}`, /jdbc:sqlite: or jdbc:postgresql:/],
  ];
  for (const [url, message] of mistakes) {
    const flags = ["--port", "0", "--room-store", url];
    const launcher = startProcess(["java", ...QUICK_JVM, "-jar", JAR, ...flags]);
    t.after(() => launcher.stop());
    assert.equal((await within(launcher.exited, `${url} to fail`)).code, 2, launcher.log);
    assert.match(launcher.log, message);
    assert.doesNotMatch(launcher.log, /hunter2/);
    assert.equal(launcher.log.trim().split("\n").length, 1, launcher.log);
  }
});

async function survivesKillOfAll(t, options, disturb) {
  const cluster = await startCluster(2, { verticle, ...options });
  t.after(() => cluster.stop());
  const [a, b] = cluster.nodes;
  const diaries = await Promise.all(upTo(8).map((id) => enter(id % 2 ? a : b, `d${id}`)));
  const confirmed = diaries.map(() => 0);
  for (const [index, diary] of diaries.entries()) {
    const keepWriting = async () => {
      for (;;) confirmed[index] = await diary.write("line");
    };
    keepWriting().catch(() => {});
  }
  const allPass = (lines) => eventually(() => Math.min(...confirmed) > lines);
  await allPass(10);
  await disturb?.();
  await allPass(Math.max(...confirmed) + 10);
  await diaries[0].remind("after the restart", 1_500);
  await cluster.stop();
  closeClients();

  await a.start();
  for (const [index, least] of confirmed.entries()) {
    const diary = await enter(a, `d${index + 1}`);
    assert.ok([least, least + 1].includes(diary.lines), `${diary.lines} lines of ${least}`);
    assert.deepEqual(await linesIn(diary), upTo(diary.lines));
    if (index === 0) await eventuallyEqual(() => diary.core.get("reminded"), ["after the restart"]);
  }
  return a.log + b.log + JSON.stringify(await a.stats());
}

test("two nodes on one SQLite file lose nothing when both are killed", (t) =>
  survivesKillOfAll(t, { args: ["--room-store", sqlite("shared.db")] }));

test("PostgreSQL loses nothing when it crashes, nor when all nodes are killed", async (t) => {
  const options = {
    config: { roomStore: postgres.urlWithoutPassword },
    env: { NOWBRIDGE_ROOM_STORE_PASSWORD: postgres.password },
  };
  const output = await survivesKillOfAll(t, options, () => postgres.restart({ crash: true }));
  assert.match(output, /The room store jdbc:postgresql:\S+ failed/);
  assert.ok(!output.includes(postgres.password));
});

test("a call that a synchronous standby lacks is not confirmed, and a failover loses none that was", async (t) => {
  const primary = await startPostgres();
  t.after(() => primary.close());
  const standby = await startPostgres({ primary });
  t.after(() => standby.close());
  primary.query("ALTER SYSTEM SET synchronous_standby_names = '*'; SELECT pg_reload_conf()");
  await eventuallyEqual(() => primary.query("SELECT sync_state FROM pg_stat_replication"), "sync");
  // The node must start although the first of its hosts is a standby.
  const url = primary.url.replace("//", `//127.0.0.1:${standby.port},`);
  const node = await startNode({ verticle, args: ["--room-store", url] });
  t.after(() => node.kill());
  const diary = await enter(node, "d");
  assert.deepEqual([await diary.write("1"), await diary.write("2")], [1, 2]);

  await standby.stop();
  const confirmed = [];
  const writes = ["3", "4"].map(async (line) => confirmed.push(await diary.write(line)));
  // As a timeout would, this ends the wait of the commit, and then those of two repeats.
  const cancel = `SELECT count(pg_cancel_backend(pid)) FROM pg_stat_activity
    WHERE wait_event = 'SyncRep' AND query LIKE '%nowbridge_commit%'`;
  for (const _ of upTo(3)) {
    await eventually(() => confirmed.length > 0 || primary.query(cancel) === "1");
  }
  assert.deepEqual([confirmed, diary.lines], [[], 2]);
  assert.equal((await fetch(`${node.origin}/health/ready`)).status, 200);

  await primary.stop({ crash: true });
  await standby.start();
  standby.query(
    "ALTER SYSTEM RESET synchronous_standby_names; SELECT pg_reload_conf(), pg_promote()",
  );
  await within(Promise.all(writes), "the calls that waited");
  assert.deepEqual(confirmed, [3, 4]);
  assert.deepEqual(await linesIn(diary), upTo(4));
  assert.match(node.log, /canceling wait for synchronous replication/);
});

test("the manual's backup of SQLite finishes under load, and has all that was confirmed", async (t) => {
  const manual = readFileSync(join(ROOT, "docs/operations.md"), "utf8");
  const [, command] = /^\| SQLite \| `(sqlite3 [^`]+)`/m.exec(manual);
  const folder = join(scratch, "backup");
  mkdirSync(folder);
  const node = await startNode({ verticle, args: ["--room-store", sqlite("backup/rooms.db")] });
  t.after(() => node.kill());
  // A copy of this much takes long enough to be interrupted.
  const ballast = "CREATE TABLE ballast AS SELECT zeroblob(100000000)";
  execFileSync("sqlite3", ["-cmd", ".timeout 30000", "rooms.db", ballast], { cwd: folder });
  const diary = await enter(node, "d");
  let confirmed = 0;
  const keepWriting = async () => {
    for (;;) confirmed = await diary.write("line");
  };
  keepWriting().catch(() => {});
  await eventually(() => confirmed > 100);

  const least = confirmed;
  const backup = startProcess(["sh", "-c", `exec ${command}`], { cwd: folder });
  t.after(() => backup.stop());
  // A copy that starts again after each commit may still finish in a lucky pause. So let commits
  // pass in the middle of this one, and check below that it lacks them.
  await eventually(() => statSync(join(folder, "copy.db")).size > 0);
  backup.signal("SIGSTOP");
  const most = confirmed + 1;
  await eventually(() => confirmed > most);
  backup.signal("SIGCONT");
  assert.equal((await within(backup.exited, "the backup")).code, 0, backup.log);
  const afterwards = confirmed;
  await eventually(() => confirmed > afterwards);
  await node.kill();
  closeClients();

  for (const file of ["rooms.db-wal", "rooms.db-shm"]) rmSync(join(folder, file));
  renameSync(join(folder, "copy.db"), join(folder, "rooms.db"));
  await node.start();
  const restored = await enter(node, "d");
  assert.ok(restored.lines >= least, `${restored.lines} lines of ${least}`);
  assert.ok(restored.lines <= most, "The backup started again after a commit");
  assert.deepEqual(await historyOf(restored).then((posts) => posts.at(-1)), [
    restored.lines,
    "line",
  ]);
});

test("a full disk fails calls, loses nothing, and is over once there is space", async (t) => {
  const disk = join(scratch, "small-disk");
  mkdirSync(disk);
  // The mount exists only for this node, and ends with it.
  const mount = 'mount -t tmpfs -o size=4m tmpfs "$0" && exec "$@"';
  const node = await startNode({
    verticle,
    prefix: ["unshare", "--user", "--map-root-user", "--mount", "sh", "-c", mount, disk],
    args: ["--room-store", `jdbc:sqlite:${disk}/rooms.db`],
    now: { callTimeout: 2_000 },
  });
  t.after(() => node.kill());
  const ballast = `/proc/${node.pid}/root${disk}/ballast`;
  writeFileSync(ballast, Buffer.alloc(3 << 20));
  const diary = await enter(node, "d");

  let confirmed = 0;
  const fill = async () => {
    while (confirmed < 100) confirmed = await diary.write("x".repeat(20_000));
  };
  await assert.rejects(fill, { code: "timeout" });
  assert.match(node.log, /disk is full/);
  assert.ok(confirmed > 0);
  assert.equal(diary.lines, confirmed);
  assert.equal(await (await connectReady(node)).echo("plain calls go on"), "plain calls go on");

  rmSync(ballast);
  const last = await diary.write("space again");
  assert.ok(last > confirmed);
  assert.deepEqual(await linesIn(diary), upTo(last));
});

test("a node on another store than its peer's runs no room", async (t) => {
  const cluster = await startCluster(1, (index) => ({
    verticle,
    args: ["--room-store", sqlite(`own-${index}.db`)],
    now: { callTimeout: 2_000 },
  }));
  t.after(() => cluster.stop());
  // It refuses to start if it has heard of the other store by then, and else refuses its rooms.
  await assert.rejects(async () => enter((await cluster.grow())[0], "d"));
  assert.match(cluster.nodes[1].log, /keeps its rooms in another store/);
  assert.doesNotMatch(cluster.nodes[1].log, /\tat /);
});
