import assert from "node:assert/strict";
import { test } from "node:test";
import { listen } from "../../dist/index.js";
import { seated } from "../../test/room-support.js";
import { connected } from "../../test/support.js";

test("a path with an empty key is refused wherever a path is taken, as in Java", async (t) => {
  const { now, table } = await seated(t, { values: { players: { ada: 1 } } });
  for (const path of ["players.", ".players", "players..ada", ".", "a\\\\.", null, 5]) {
    const uses = [now, table].flatMap((source) => [
      () => source.core.get(path),
      () => source.core.watch(path, assert.fail),
      () => listen(source, path, assert.fail),
    ]);
    for (const use of [...uses, () => now.core.remote(path)]) {
      assert.throws(use, { code: "bad_argument" }, `${use} with ${path}`);
    }
  }
  for (const path of ["", "core", "ready.x"]) {
    assert.throws(() => now.core.remote(path), { code: "bad_argument" });
  }
});

test("a backslash escapes a dot, and a list of keys can name an empty key", async (t) => {
  const { now } = await connected(t, { "a.": 1, "b\\": 2, c: { "": 3 } });
  const paths = ["a\\.", "b\\\\", "b\\", ["c", ""]];
  assert.deepEqual(paths.map(now.core.get), [1, 2, 2, 3]);
});
