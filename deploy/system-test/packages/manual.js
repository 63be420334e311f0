import assert from "node:assert/strict";
import { readdirSync, readFileSync } from "node:fs";
import { join } from "node:path";
import { ROOT } from "../support/index.js";

const squeeze = (text) => text.replace(/\s+/g, " ").trim();

/** Checks that each snippet of a page of the manual, but for commands, is part of an app. */
export function assertQuotes(page, app) {
  const files = readdirSync(join(app, "src"), { recursive: true })
    .filter((file) => /\.(java|yml|html)$/.test(file))
    .map((file) => join("src", file));
  const sources = [...files, "pom.xml"].map((file) =>
    squeeze(readFileSync(join(app, file), "utf8")),
  );
  const snippets = [...readFileSync(join(ROOT, page), "utf8").matchAll(/^```(\w+)\n(.*?)^```/gms)];
  assert.notEqual(snippets.length, 0, `${page} has no snippets`);
  for (const [, language, snippet] of snippets) {
    const found = sources.some((source) => source.includes(squeeze(snippet)));
    assert.ok(language === "sh" || found, `${page} shows what is not run:\n${snippet}`);
  }
}
