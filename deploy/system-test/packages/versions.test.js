// It mostly waits, for downloads and for timeouts, so it runs beside the other system tests.
// Unless deploy/test has done so, the script first installs the tools that the tests need.
import assert from "node:assert/strict";
import { spawnSync } from "node:child_process";
import { join } from "node:path";
import { test } from "node:test";
import { ROOT } from "../support/paths.js";

test("deploy/test-versions passes on other releases of Vert.x, Hazelcast and Java", (t) => {
  const { status, stdout, stderr } = spawnSync(join(ROOT, "deploy/test-versions"), {
    encoding: "utf8",
    maxBuffer: 64 << 20,
  });
  assert.equal(status, 0, `${stdout}${stderr}`);
  for (const line of stdout.match(/Tests run: .* in \S+/g)) t.diagnostic(line);
});
