import assert from "node:assert/strict";
import { mkdtempSync, rmSync } from "node:fs";
import { tmpdir } from "node:os";
import { join } from "node:path";
import { startProcess, within } from "../support/index.js";

/** A folder outside the checkout, removed when the process ends. */
export function folderOutside() {
  const folder = mkdtempSync(join(tmpdir(), "nowbridge-user-"));
  process.on("exit", () => rmSync(folder, { recursive: true, force: true }));
  return folder;
}

/** Runs a command that must succeed, and gives its output. */
export async function succeed(cwd, ...command) {
  const child = startProcess(command, { cwd });
  const { code } = await within(child.exited, command.join(" "), { timeout: 900_000 });
  assert.equal(code, 0, `${command.join(" ")} failed:\n${child.log}`);
  return child.log;
}
