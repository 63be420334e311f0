import assert from "node:assert/strict";
import { eventually, eventuallyEqual, op } from "../../support/index.js";
import { idOf, plain } from "../world.js";

export default (test) => {
  test("a page's edits of a shared array stay its own, and the server agrees", async (w) => {
    const original = [{ scores: [1, 2, 3] }];
    await w.a.everyone.set("players", original);
    const [editor, other] = await Promise.all([w.page(w.b), w.page(w.c)]);

    editor.players[0].scores.push(10, 0);
    editor.players[0].scores.splice(1, 1, 7, 8);
    editor.players[0].scores.sort((left, right) => left - right);
    const sparse = [];
    sparse[2] = [];
    sparse[2][1] = "deep";
    editor.players[0].grid = sparse;
    editor.players[0].grid[4] = "far";

    const grid = [null, null, [null, "deep"], null, "far"];
    const edited = [{ scores: [0, 1, 3, 7, 8, 10], grid }];
    assert.deepEqual(await editor.read("players"), edited);
    assert.deepEqual(await w.a.client(idOf(editor)).get("players"), edited);
    assert.equal(JSON.stringify(editor.players), JSON.stringify(edited));
    const [player] = editor.players;
    assert.ok([editor.players, player.scores, player.grid, player.grid[2]].every(Array.isArray));

    await w.sync(w.b, other);
    assert.deepEqual(plain(other.players), original);
    assert.deepEqual(plain((await w.page(w.b)).players), original);
    assert.deepEqual(await w.c.everyone.get("players"), original);
  });

  test("every array method of a page gives the same array on the server", async (w) => {
    const now = await w.page(w.b, { list: [1, 2, 3, 4] });
    const expected = [1, 2, 3, 4];
    for (const edit of [
      (list) => list.unshift({ n: 0 }, -1),
      (list) => Object.assign(list[0], { n: 5 }),
      (list) => list.reverse(),
      (list) => Object.assign(list.at(-1), { moved: true }),
      (list) => list.shift(),
      (list) => list.copyWithin(0, 2, 3),
      (list) => list.fill("x", 1, 3),
      (list) => delete list[0],
      (list) => list.pop(),
      (list) => Object.assign(list, { length: 6 }),
      (list) => Object.assign(list, { length: 2 }),
    ]) {
      edit(now.list);
      edit(expected);
      assert.deepEqual(await now.read("list"), plain(expected), String(edit));
    }
  });

  test("a page's null stays null, and what it deletes is gone", async (w) => {
    const now = await w.page(w.b, { box: { kept: 1, dropped: 2 }, greet: () => "hi" });
    const client = w.a.client(idOf(now));
    assert.equal(await client.call("greet"), "hi");

    now.box.kept = null;
    delete now.box.dropped;
    delete now.greet;

    assert.deepEqual(await now.read("box"), { kept: null });
    await assert.rejects(client.call("greet"), { code: "no_such_function" });
  });

  test("the server's null stays null, and what it removes is gone", async (w) => {
    const now = await w.page(w.b);
    for (const target of [op.everyone, op.client(idOf(now))]) {
      await w.a.run([target.set("box", { kept: 1, dropped: 2 }), target.define("greet")]);
      await w.sync(w.a, now);
      const { greet } = now;
      await greet();

      await w.a.run([
        target.set("box.kept", null),
        target.remove("box.dropped"),
        target.remove("greet"),
      ]);
      await w.sync(w.a, now);

      assert.deepEqual(plain(now.box), { kept: null });
      assert.equal("greet" in now, false);
      await assert.rejects(greet(), { code: "no_such_function" });
    }
  });

  test("deleting a key with a dot in it leaves its look-alikes alone", async (w) => {
    const versions = { "v1.2": 1, v1: { 2: 2 }, none: [], empty: {} };
    const rest = { v1: { 2: 2 }, none: [], empty: {} };
    const now = await w.page(w.b, { mine: versions });
    await w.a.everyone.set("shared", versions);
    assert.equal(await now.read("mine.v1\\.2"), 1);

    delete now.mine["v1.2"];
    await w.a.everyone.remove("shared.v1\\.2");
    await w.sync(w.a, now);

    assert.deepEqual(plain([now.mine, now.shared]), [rest, rest]);
    assert.deepEqual(await w.c.client(idOf(now)).get("mine"), rest);
    assert.deepEqual(await w.c.everyone.get("shared"), rest);
  });

  test("a call sees the write before it, and its own write comes before its result", async (w) => {
    const now = await w.page(w.b);
    now.k = 1;
    assert.equal(await now.bumpK(), 1);
    assert.equal(now.k, 2);
    assert.equal(await now.read("k"), 2);
  });

  test("a page does not echo the server's write", async (w) => {
    const now = await w.page(w.b);
    await now.write("profile.address", "from the server");
    assert.equal(now.profile.address, "from the server");
    now.profile.address = "from the page";

    const written = async () => (await w.eventsOf(idOf(now), "write")).map(({ value }) => value);
    await eventuallyEqual(written, ["from the page"]);
  });

  test("now behaves as a plain object", async (w) => {
    const now = await w.page(w.b);
    const before = Object.keys(now);
    Object.assign(now, { x: 1, y: { z: 2 } });
    now["a key"] = 3;

    assert.deepEqual(Object.keys(now), [...before, "x", "y", "a key"]);
    assert.equal("x" in now, true);
    assert.equal("nobody" in now, false);
    assert.equal(now.nobody, undefined);
    assert.deepEqual({ ...now.y }, { z: 2 });
    assert.deepEqual(
      await Promise.all(["x", "y.z", "a key"].map((key) => now.read(key))),
      [1, 2, 3],
    );
  });

  test("a page cannot replace or delete a server function", async (w) => {
    const errors = [];
    const now = await w.page(w.b);
    now.core.on("error", (error) => errors.push(error.code));
    now.node = "mine";
    delete now.shop;

    await eventuallyEqual(() => errors, ["forbidden", "forbidden"]);
    await eventually(async () => (await now.node()) === w.b.name);
    await eventually(async () => (await now.shop.later("here")) === "here");
  });

  test("the server watches a page's writes at, above and below a path", async (w) => {
    const now = await w.page(w.b);
    now.profile = { address: { city: "Oslo" } };
    now.profile.name = "Ada";
    now.profile.address.city = "Rome";
    delete now.profile.address;

    const writes = async () =>
      (await w.eventsOf(idOf(now), "write")).map(({ node, path, value }) => [node, path, value]);
    await eventuallyEqual(writes, [
      [w.b.name, "profile", { city: "Oslo" }],
      [w.b.name, "profile.address.city", { city: "Rome" }],
      [w.b.name, "profile.address", null],
    ]);
  });

  test("a page watches a path until it stops", async (w) => {
    const now = await w.page(w.b);
    const seen = [];
    const stop = now.core.watch("game.score", () => seen.push(plain(now.game?.score)));
    for (const write of [
      op.everyone.set("game", { score: { home: 1 } }),
      op.everyone.set("game.venue", "Oslo"),
      op.everyone.set("game.score.home", 2),
      op.everyone.remove("game"),
    ]) {
      await w.a.run([write]);
      await w.sync(w.a, now);
    }
    stop();
    await w.a.everyone.set("game.score", 3);
    await w.sync(w.a, now);

    assert.deepEqual(seen, [{ home: 1 }, { home: 2 }, undefined]);
  });
};
