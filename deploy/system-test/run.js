// Runs every */*.test.* file, two at a time, or only the folders and files that are named.
// Options go to `node --test`:  npm test -- model/behaviour.test.js --test-name-pattern=exclude
// A file with a line such as `// Needs: chromium, nginx` is left out if deploy/test found one missing.
import { spawnSync } from "node:child_process";
import { appendFileSync, readdirSync, readFileSync, statSync } from "node:fs";
import { join, relative } from "node:path";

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

const files = (named.length > 0 ? named : entries(root).filter(isFolder))
  .flatMap(testsIn)
  .filter(canRun);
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
