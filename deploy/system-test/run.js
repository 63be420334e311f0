// Runs every */*.test.* file, two at a time, or only the folders and files that are named.
// Options go to `node --test`:  npm test -- model/groups.test.js --test-name-pattern=exclude
import { spawnSync } from "node:child_process";
import { readdirSync, statSync } from "node:fs";
import { join } from "node:path";

const root = import.meta.dirname;
const options = process.argv.slice(2).filter((arg) => arg.startsWith("-"));
const named = process.argv.slice(2).filter((arg) => !arg.startsWith("-"));

const isFolder = (path) => statSync(path).isDirectory();
const entries = (folder) => readdirSync(folder).map((name) => join(folder, name));
const testsIn = (path) =>
  isFolder(path) ? entries(path).filter((file) => /\.test\.[cm]?js$/.test(file)) : [path];

const files = (named.length > 0 ? named : entries(root).filter(isFolder)).flatMap(testsIn);
if (files.length === 0) {
  console.error(`No tests in ${named.join(", ") || root}`);
  process.exit(1);
}

function run(batch, concurrency) {
  if (batch.length === 0) return true;
  const runner = ["--test", "--test-force-exit", "--test-reporter=spec"];
  const args = [...runner, `--test-concurrency=${concurrency}`, ...options, ...batch];
  return spawnSync(process.execPath, args, { stdio: "inherit" }).status === 0;
}

// Alone, because on a busy machine Chromium can end a closed tab before its pagehide handler has run.
const closesTabs = (file) => /browser.chat/.test(file);
const others = files.filter((file) => !closesTabs(file));
const passed = [run(files.filter(closesTabs), 1), run(others, 2)];
process.exit(passed.every(Boolean) ? 0 : 1);
