// Runs every */*.test.* file, two or three at a time, or only the folders and files that are named.
// Options go to `node --test`:  npm test -- model/behaviour.test.js --test-name-pattern=exclude
// A file with a line such as `// Needs: chromium, nginx` is left out if deploy/test found one missing.
import { spawn, spawnSync } from "node:child_process";
import { once } from "node:events";
import { appendFileSync, readdirSync, readFileSync, statSync } from "node:fs";
import { join, relative } from "node:path";
import { runJobs } from "./support/scheduler.js";

/**
 * The long files start first, so that none runs alone at the end. Busy and waiting ones take turns,
 * and those that download the same libraries lie apart.
 */
const FIRST = [
  "upgrade/rooms.test.js",
  "model/behaviour.test.js",
  "packages/versions.test.js",
  "browser/chat-firefox.test.js",
  "faults/partition.test.js",
  "faults/cases.test.js",
  "upgrade/groups.test.js",
  "stored/stores.test.js",
  "faults/harness.test.js",
  "operations/cluster.test.js",
  "browser/chat.test.js",
  "rooms/hangs.test.js",
  "packages/jvm.test.js",
  "cases/cases.test.js",
  "stress/stress.test.js",
  "rooms/postgres.test.js",
  "packages/spring.test.js",
  "rooms/hazelcast.test.js",
  "rooms/sqlite.test.js",
  "http-api/http-api.test.js",
  "packages/starter.test.js",
  "packages/frameworks.test.js",
  "packages/react-native.test.js",
];

const root = import.meta.dirname;
const options = process.argv.slice(2).filter((arg) => arg.startsWith("-"));
const named = process.argv.slice(2).filter((arg) => !arg.startsWith("-"));

const isFolder = (path) => statSync(path).isDirectory();
const entries = (folder) => readdirSync(folder).map((name) => join(folder, name));
const testsIn = (path) =>
  isFolder(path) ? entries(path).filter((file) => /\.test\.[cm]?js$/.test(file)) : [path];

const missing = (process.env.NOWBRIDGE_MISSING ?? "").split(" ");

function canRun(file) {
  const needs = /^\/\/ Needs: (.+)$/m.exec(readFileSync(file, "utf8"))?.[1].split(", ") ?? [];
  const lacking = needs.filter((need) => missing.includes(need));
  if (lacking.length > 0) {
    const line = `${relative(root, file)}, for lack of ${lacking.join(" and ")}\n`;
    appendFileSync(process.env.NOWBRIDGE_NOT_RUN ?? process.stderr.fd, line);
  }
  return lacking.length === 0;
}

function rank(file) {
  const index = FIRST.indexOf(relative(root, file));
  return index < 0 ? FIRST.length : index;
}

/** Among several files, each one's output is held back until it ends, so that none is mixed up. */
async function runFile(file) {
  const name = relative(root, file);
  const startedAt = Date.now();
  const runner = ["--test", "--test-force-exit", "--test-reporter=spec"];
  const child = spawn(process.execPath, [...runner, ...options, file], {
    stdio: files.length > 1 ? ["ignore", "pipe", "pipe"] : "inherit",
  });
  console.log(`Started ${name}`);
  const output = [];
  for (const stream of [child.stdout, child.stderr])
    stream?.on("data", (data) => output.push(data));
  const [code] = await once(child, "close");
  const passed = code === 0;
  console.log(`${Buffer.concat(output)}${passed ? "Passed" : "FAILED"} ${name}\n`);
  return { name, passed, seconds: Math.round((Date.now() - startedAt) / 1000) };
}

const files = (named.length > 0 ? named : entries(root).filter(isFolder))
  .flatMap(testsIn)
  .filter(canRun)
  .sort((a, b) => rank(a) - rank(b));
if (files.length === 0) {
  console.error(`No tests in ${named.join(", ") || root}`);
  process.exit(1);
}

spawnSync(process.execPath, [join(root, "support/archive-classes.js")], { stdio: "inherit" });

const results = await runJobs(files.map((file) => () => runFile(file)));
for (const { name, seconds } of results.toSorted((a, b) => b.seconds - a.seconds)) {
  console.log(`${String(seconds).padStart(5)} s  ${name}`);
}
const failed = results.filter(({ passed }) => !passed).map(({ name }) => name);
console.log(failed.length > 0 ? `FAILED: ${failed.join(", ")}` : "Every file has passed.");
process.exitCode = failed.length > 0 ? 1 : 0;
