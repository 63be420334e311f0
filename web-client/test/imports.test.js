import assert from "node:assert/strict";
import { readdirSync, readFileSync } from "node:fs";
import { dirname, join } from "node:path";
import { test } from "node:test";
import { fileURLToPath } from "node:url";
import ts from "typescript";

const SRC = fileURLToPath(new URL("../src", import.meta.url));

/** The modules that a module imports. An import of types alone counts too. */
function importsOf(module) {
  return ts
    .preProcessFile(readFileSync(join(SRC, module), "utf8"))
    .importedFiles.filter(({ fileName }) => fileName.startsWith("."))
    .map(({ fileName }) => join(dirname(module), fileName).replace(/\.js$/, ".ts"));
}

test("no import cycle has more than six modules", () => {
  const modules = readdirSync(SRC, { recursive: true }).filter((file) => file.endsWith(".ts"));
  const imports = new Map(modules.map((module) => [module, importsOf(module)]));
  const reachable = new Map();
  for (const module of modules) {
    const found = new Set([module]);
    for (const each of found) for (const next of imports.get(each)) found.add(next);
    reachable.set(module, found);
  }
  assert.ok(reachable.get("index.ts").has("rooms/membership.ts"));
  for (const [module, found] of reachable) {
    const cycle = [...found].filter((other) => reachable.get(other).has(module));
    assert.ok(cycle.length <= 6, `These modules all depend on each other: ${cycle.join(", ")}`);
  }
});
