import assert from "node:assert/strict";
import { spawnSync } from "node:child_process";
import { mkdtempSync, rmSync, writeFileSync } from "node:fs";
import { tmpdir } from "node:os";
import { join } from "node:path";
import { after, test } from "node:test";

const folder = mkdtempSync(join(tmpdir(), "nowbridge-exceptions-"));
after(() => rmSync(folder, { recursive: true }));

const TRACE = "FINE Lost\njava.lang.IllegalStateException: boom\n\tat io.nowbridge.A.b(A.java:1)\n";

/** Runs a file whose `log(text)` starts a process that prints the text. */
function run(name, body) {
  const file = join(folder, name);
  writeFileSync(
    file,
    `import { describe, it } from "node:test";
    import { expectException } from "${import.meta.resolve("./exceptions.js")}";
    import { startProcess } from "${import.meta.resolve("./process.js")}";
    const log = (text) => startProcess(["printf", "%s", text], { label: "A" }).exited;
    const TRACE = ${JSON.stringify(TRACE)};
    ${body}`,
  );
  const { status, stdout, stderr } = spawnSync(process.execPath, ["--test-reporter=tap", file], {
    env: { PATH: process.env.PATH },
    encoding: "utf8",
  });
  return { status, output: stdout + stderr };
}

test("an exception in a log fails the test in which it came, unless that declares it", () => {
  const { status, output } = run(
    "sample.test.mjs",
    `it("trace", () => log(TRACE));
    describe("suite", () => { it("assertion", () => log("WARNING java.lang.AssertionError")); });
    it("quiet", () => log("WARNING A peer is gone"));
    it("declared", () => { expectException(/boom/); return log(TRACE); });
    it("other", () => log(TRACE.replace("boom", "bang")));`,
  );

  assert.equal(status, 1);
  const failed = [...output.matchAll(/not ok \d+ - (\w+)/g)].map((match) => match[1]);
  assert.deepEqual(failed, ["trace", "assertion", "suite", "other"]);
  assert.match(output, /\[A\] FINE Lost.*boom.*A\.java:1.*expectException/s);
});

test("an exception in a log fails a script that is no test, even one that exits with 0", () => {
  const { status, output } = run("script.mjs", "await log(TRACE); process.exit(0);");

  assert.equal(status, 1);
  assert.match(output, /boom/);
});
