// now.js is rewritten for size, so the tests of the module run again on code rewritten that way.
import assert from "node:assert/strict";
import { spawnSync } from "node:child_process";
import fs from "node:fs";
import { tmpdir } from "node:os";
import { join } from "node:path";
import { test } from "node:test";
import { fileURLToPath, pathToFileURL } from "node:url";
import { squeeze } from "../squeeze/index.js";

const SUITES = [
  "calls",
  "codec",

  "link",
  "pitfalls",
  "subscriptions",
  "reload",
  "resume",
  "rooms",
  "streams",
  "to-json",
  "variables",
];

test("the client behaves the same once it is squeezed", async (t) => {
  process.chdir(fileURLToPath(new URL("..", import.meta.url)));
  const folder = fs.mkdtempSync(join(tmpdir(), "squeezed-"));
  t.after(() => fs.rmSync(folder, { recursive: true }));
  const contents = 'import { connect } from "./src/index.ts"; globalThis.squeezed = { connect };';
  const { code } = await squeeze({ stdin: { contents, resolveDir: "." } }, 10_000);
  const client = join(folder, "client.mjs");
  fs.writeFileSync(client, `${code}\nexport const { connect } = squeezed;`);

  const files = SUITES.map((name) => `test/${name}.test.js`);
  const { status, stdout } = spawnSync(process.execPath, ["--test", ...files], {
    env: { PATH: process.env.PATH, CLIENT_UNDER_TEST: pathToFileURL(client).href },
    encoding: "utf8",
  });
  assert.equal(status, 0, stdout);
  assert.match(stdout, /pass [1-9]/);
});
