import assert from "node:assert/strict";
import { execFileSync } from "node:child_process";
import { existsSync, readFileSync } from "node:fs";
import { dirname, join } from "node:path";
import { test } from "node:test";
import { ROOT } from "../support/paths.js";

const read = (file) => readFileSync(join(ROOT, file), "utf8");
const proseOf = (page) => read(page).replace(/^```.*?^```$/gms, "");
const filesLike = (...patterns) =>
  execFileSync("git", ["ls-files", "-z", ...patterns], { cwd: ROOT, encoding: "utf8" })
    .split("\0")
    .filter((file) => file && existsSync(join(ROOT, file)));

/** The targets of a page's links, other than those on the web. */
function linksOf(page) {
  const links = proseOf(page)
    .replace(/`[^`\n]*`/g, "")
    .matchAll(/\]\(([^)\s]+)\)/g);
  return [...links].map(([, target]) => target).filter((target) => !/^[a-z]+:/.test(target));
}

/** The anchors that GitHub gives a page's headings. */
function anchorsOf(page) {
  return [...proseOf(page).matchAll(/^#+ (.+)$/gm)].map(([, heading]) =>
    heading
      .toLowerCase()
      .replace(/[^\p{L}\p{N} _-]/gu, "")
      .replaceAll(" ", "-"),
  );
}

function leadsSomewhere(page, link) {
  const [path, anchor] = link.split("#");
  const target = path ? join(dirname(page), path) : page;
  return existsSync(join(ROOT, target)) && (!anchor || anchorsOf(target).includes(anchor));
}

test("every link in the manual leads to a file, and to a heading if it names one", () => {
  const links = filesLike("*.md").flatMap((page) => linksOf(page).map((link) => [page, link]));
  assert.ok(links.length > 0);
  assert.deepEqual(
    links.filter(([page, link]) => !leadsSomewhere(page, link)),
    [],
  );
});

test("the README lists every page of the manual", () => {
  const listed = linksOf("README.md");
  assert.deepEqual(
    filesLike("docs/*.md").filter((page) => !listed.includes(page)),
    [],
  );
});

test("the messages that the troubleshooting page quotes are in the source", () => {
  const source = filesLike("*/src/main/*.java", "web-client/src/*.ts").map(read).join("\n");
  const symptoms = proseOf("docs/troubleshooting.md").match(/^\|[^|]*/gm);
  const messages = symptoms
    .flatMap((cell) => [...cell.matchAll(/`([^`]+)`/g)])
    .map(([, code]) => code)
    .filter((code) => code.includes(" "))
    .flatMap((message) => message.split("…"));
  assert.ok(messages.length > 0);
  assert.deepEqual(
    messages.filter((message) => !source.includes(message)),
    [],
  );
});
