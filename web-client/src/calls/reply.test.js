import assert from "node:assert/strict";
import { test } from "node:test";
import { fileURLToPath } from "node:url";
import { buildSync } from "esbuild";

const [{ text }] = buildSync({
  entryPoints: [fileURLToPath(new URL("./reply.ts", import.meta.url))],
  bundle: true,
  globalName: "reply",
  write: false,
}).outputFiles;

/** Like the Promise of React Native, this ignores `Symbol.species` and calls `this.constructor`. */
class WithoutSpecies {
  #native;

  constructor(executor) {
    this.#native = new Promise(executor);
  }

  // biome-ignore lint/suspicious/noThenProperty: it is a promise.
  then(onValue, onError) {
    return new this.constructor((resolve) => resolve(this.#native.then(onValue, onError)));
  }
}

test("a reply works with a Promise that knows no Symbol.species", async () => {
  const { reported } = new Function("Promise", `${text}; return reply`)(WithoutSpecies);
  const reply = reported(new WithoutSpecies((resolve) => resolve(1)), assert.fail);
  assert.ok(reply instanceof WithoutSpecies);
  assert.equal(await reply.then((n) => n + 1), 2);

  const failure = new WithoutSpecies((_, reject) => reject("lost"));
  assert.equal(await new Promise((report) => reported(failure, report)), "lost");
});
