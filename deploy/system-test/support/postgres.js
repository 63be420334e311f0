import assert from "node:assert/strict";
import { execFileSync } from "node:child_process";
import {
  appendFileSync,
  chownSync,
  existsSync,
  mkdtempSync,
  readdirSync,
  rmSync,
  writeFileSync,
} from "node:fs";
import { tmpdir } from "node:os";
import { join } from "node:path";
import { freePort } from "./ports.js";
import { startProcess } from "./process.js";

const DEBIAN_VERSIONS = "/usr/lib/postgresql";
const USER = "nowbridge";
const PASSWORD = "pw-of-the-test-database";

/**
 * Starts a PostgreSQL server of its own on loopback, with an empty database. It asks for a
 * password, which `url` holds. With `host`, an address in a network that the test made, it listens
 * there instead. With `primary`, another such server, it is a standby that streams from that one.
 */
export async function startPostgres({ host = "127.0.0.1", primary } = {}) {
  const owner = serverAccount();
  const home = mkdtempSync(join(tmpdir(), "nowbridge-postgres-"));
  const remove = () => rmSync(home, { recursive: true, force: true, maxRetries: 5 });
  process.on("exit", remove);
  if (owner) chownSync(home, owner.uid, owner.gid);
  const run = (name, ...args) =>
    startProcess([tool(name), ...args], { label: name, cwd: home, account: owner });

  writeFileSync(join(home, "password"), PASSWORD, { mode: 0o644 });
  const init = primary
    ? run(
        "pg_basebackup",
        ...["--pgdata=data", "--write-recovery-conf", "--checkpoint=fast", "--no-sync"],
        `--dbname=${primary.url.replace("jdbc:", "")}`,
      )
    : run(
        "initdb",
        ...["--pgdata=data", `--username=${USER}`, "--pwfile=password", "--auth=scram-sha-256"],
        ...["--encoding=UTF8", "--locale=C", "--no-sync"],
      );
  assert.equal((await init.exited).code, 0, init.log);
  appendFileSync(join(home, "data/pg_hba.conf"), "host all all samenet scram-sha-256\n");

  const port = await freePort();
  const urlWithoutPassword = `jdbc:postgresql://${host}:${port}/postgres?user=${USER}`;
  const client = (name, args, input) =>
    execFileSync(tool(name), [...args, "-h", host, "-p", port, "-U", USER, "postgres"], {
      env: { ...process.env, PGPASSWORD: PASSWORD },
      encoding: "utf8",
      input,
    });
  let server;
  const postgres = {
    port,
    password: PASSWORD,
    urlWithoutPassword,
    url: `${urlWithoutPassword}&password=${PASSWORD}`,
    async start() {
      server = run(
        "postgres",
        ...["-D", "data", "-p", String(port), `--listen_addresses=${host}`],
        ...["--unix_socket_directories=", "--dynamic_shared_memory_type=mmap"],
      );
      await server.printed(/ready to accept (read.only )?connections/);
    },
    /** With `crash` it writes no checkpoint, and recovers from its log at the next start. */
    stop: ({ crash = false } = {}) => server.stop(crash ? "SIGQUIT" : "SIGINT"),
    async restart(options) {
      await postgres.stop(options);
      await postgres.start();
    },
    /** Runs SQL, and gives its rows as lines. */
    query: (sql) => client("psql", ["-XAtq", "--set=ON_ERROR_STOP=1"], sql).trim(),
    /** The whole database, as SQL for `query`. */
    dump: () => client("pg_dump", ["--no-owner"]).replace(/^(--|\\(un)?restrict ).*\n+/gm, ""),
    /** Stops the server and deletes its data. */
    async close() {
      await postgres.stop({ crash: true });
      process.off("exit", remove);
      remove();
    },
  };
  await postgres.start();
  return postgres;
}

/** Debian keeps the server's programs off the path. */
function tool(name) {
  const versions = existsSync(DEBIAN_VERSIONS) ? readdirSync(DEBIAN_VERSIONS) : [];
  const paths = versions.sort((a, b) => b - a).map((v) => join(DEBIAN_VERSIONS, v, "bin", name));
  return paths.find(existsSync) ?? name;
}

/** PostgreSQL refuses to run as root. */
function serverAccount() {
  if (process.getuid() !== 0) return undefined;
  const id = (flag) => Number(execFileSync("id", [flag, "postgres"], { encoding: "utf8" }));
  return { uid: id("-u"), gid: id("-g") };
}
