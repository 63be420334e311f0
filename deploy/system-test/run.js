// Runs every */*.test.* file, two at a time, or only the folders and files that are named.
// Options go to `node --test`:  npm test -- model/behaviour.test.js --test-name-pattern=exclude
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

spawnSync(process.execPath, [join(root, "support/archive-classes.js")], { stdio: "inherit" });

const runner = ["--test", "--test-concurrency=2", "--test-force-exit", "--test-reporter=spec"];
const { status } = spawnSync(process.execPath, [...runner, ...options, ...files], {
  stdio: "inherit",
});
process.exit(status ?? 1);
