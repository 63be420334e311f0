import assert from "node:assert/strict";
import { op } from "../../support/index.js";
import { idOf, plain } from "../world.js";

/** Issues operations on one node; then a page elsewhere and the server must both see `expected`. */
const checker = (w, now, key) => async (operations, expected) => {
  await w.a.run(operations);
  await w.sync(w.a, now);
  assert.deepEqual(plain(now[key]), expected);
  assert.deepEqual(await w.c.client(idOf(now)).get(key), expected ?? null);
};

export default (test) => {
  test("own values lie over the latest group's, over earlier groups', over everyone's", async (w) => {
    const now = await w.page(w.b);
    const id = idOf(now);
    const [first, second] = [op.group("first"), op.group("second")];
    const after = checker(w, now, "colour");

    await after([op.everyone.set("colour", "grey")], "grey");
    await after([second.set("colour", "blue"), first.set("colour", "red")], "grey");
    await after([first.add(id)], "red");
    await after([second.add(id)], "blue");
    await after([first.set("colour", "pink")], "blue");
    await after([second.removeMember(id)], "pink");
    await after([op.client(id).set("colour", "mine"), second.add(id)], "mine");
  });

  test("a write to a wider layer replaces what narrower ones hold", async (w) => {
    const now = await w.page(w.b, { colour: "mine" });
    await now.join("room");
    const after = checker(w, now, "colour");

    await after([op.group("room").set("colour", "red")], "red");
    await after([op.everyone.set("colour", "grey")], "grey");
    await after([op.group("room").set("colour", "blue")], "blue");
  });

  test("a group's remove reveals what is beneath, and a client's hides it", async (w) => {
    await w.a.run([op.everyone.set("colour", "grey"), op.group("room").set("colour", "red")]);
    const now = await w.page(w.b);
    await now.join("room");
    const after = checker(w, now, "colour");

    await after([op.group("room").remove("colour")], "grey");
    await after([op.client(idOf(now)).remove("colour")], undefined);
    assert.equal(await w.c.everyone.get("colour"), "grey");
  });

  test("a group's remove takes nothing from a value that has replaced its own", async (w) => {
    const now = await w.page(w.b);
    await now.join("room");
    const room = op.group("room");
    const after = checker(w, now, "game");

    for (const old of [null, { turn: 1 }]) {
      await after([room.set("game", old), op.everyone.set("game", { turn: 2 })], { turn: 2 });
      await after([room.remove("game.turn")], { turn: 2 });
    }
  });

  test("removing an item that the server put past the end of an array reaches pages", async (w) => {
    const after = checker(w, await w.page(w.b), "list");
    await after([op.everyone.set("list", [5]), op.everyone.set("list.2", 7)], [5, null, 7]);
    await after([op.everyone.remove("list.2")], [5]);
  });

  test("layers that write different keys of one object show together", async (w) => {
    const now = await w.page(w.b);
    const id = idOf(now);
    const after = checker(w, now, "game");

    await after([op.everyone.set("game.title", "Go")], { title: "Go" });
    await after([op.group("room").set("game.turn", 1), op.group("room").add(id)], {
      title: "Go",
      turn: 1,
    });
    now.game.seat = 2;
    await after([], { title: "Go", turn: 1, seat: 2 });
    await after([op.group("room").removeMember(id)], { title: "Go", seat: 2 });
  });

  test("a group's function comes with joining and goes with leaving", async (w) => {
    await w.a.group("admins").define("admin.purge", "done");
    const [member, outsider] = await Promise.all([w.page(w.b), w.page(w.b)]);
    await member.join("admins");
    const { purge } = member.admin;

    const expected = { value: "done", node: w.a.name, client: idOf(member), args: [7] };
    assert.deepEqual(await purge(7), expected);
    assert.equal(outsider.admin, undefined);

    await member.leave("admins");
    assert.equal(member.admin, undefined);
    await assert.rejects(purge(), { code: "no_such_function" });
    await w.c.removeGroup("admins");
  });

  test("a function defined for one client is its alone, and runs where it was made", async (w) => {
    const [owner, other] = await Promise.all([w.page(w.b), w.page(w.b)]);
    await w.a.client(idOf(owner)).define("secret", 42);
    await w.sync(w.a, owner, other);

    const expected = { value: 42, node: w.a.name, client: idOf(owner), args: [] };
    assert.deepEqual(await owner.secret(), expected);
    assert.deepEqual(await w.c.client(idOf(owner)).call("secret"), expected);
    assert.equal(other.secret, undefined);
  });
};
