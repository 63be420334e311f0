import assert from "node:assert/strict";
import { eventually, eventuallyEqual, op, startProxy } from "../../support/index.js";
import { idOf } from "../world.js";

/** Gives the live list of `[name, detail]` of the page's events with these names. */
function record(now, ...names) {
  const events = [];
  for (const name of names) now.core.on(name, (detail) => events.push([name, detail]));
  return events;
}

const namesOf = (events) => events.map(([name]) => name);

export default (test) => {
  test("onConnect sees what the page set first, and runs before its first call", async (w) => {
    const greetings = [];
    const now = w.connect(w.b, { visitor: "Ada", welcome: (...args) => greetings.push(args) });
    await now.ready();
    assert.deepEqual(await now.whoAmI(), { visitor: "Ada" });
    assert.deepEqual(greetings, [["Ada", `${w.b.host}:${w.b.port}`]]);
  });

  test("user is shared by all nodes and never reaches the page", async (w) => {
    const now = await w.page(w.b, { visitor: "Ada" });
    await now.echo();
    await w.a.client(idOf(now)).putUser("role", "hidden admin");

    const user = { visitor: "Ada", role: "hidden admin" };
    await eventuallyEqual(() => w.c.client(idOf(now)).user(), user);
    assert.doesNotMatch(JSON.stringify(now), /hidden admin/);
    assert.deepEqual(await now.whoAmI(), user);
  });

  test("any node reads and writes a client's variables", async (w) => {
    const now = await w.page(w.b, { name: "Ada" });
    const client = op.client(idOf(now));
    const [, name, rank] = await w.a.run([
      client.set("rank", 1),
      client.get("name"),
      client.get("rank"),
    ]);
    assert.deepEqual([name, rank], ["Ada", 1]);
    assert.equal(await w.c.client(idOf(now)).get("rank"), 1);
    await eventuallyEqual(() => now.rank, 1);
  });

  test("a kick from another node tells the page why and ends its session", async (w) => {
    const now = await w.page(w.b);
    const id = idOf(now);
    const events = record(now, "disconnect");
    await now.join("room");
    await w.a.client(id).kick("Be nice");

    await eventually(() => events.length === 1);
    const [[, reason]] = events;
    assert.deepEqual([reason.code, reason.message], ["kicked", "Be nice"]);
    assert.equal(now.core.state, "closed");
    await assert.rejects(w.c.client(id).get(""), { code: "no_such_client" });
    assert.equal(await w.c.group("room").count(), 0);
  });

  test("a page hears of writes, calls and deletions until it removes its listener", async (w) => {
    const now = await w.page(w.b, { poke() {} });
    await w.sync(w.a, now);
    const events = record(now, "rv", "rfc", "del");
    const unwanted = () => events.push(["unwanted"]);
    now.core.on("rv", unwanted);
    now.core.removeEvent("rv", unwanted);

    const client = op.client(idOf(now));
    await w.a.run([client.set("x", 1), client.call("poke"), client.remove("x")]);

    await eventuallyEqual(() => namesOf(events), ["rv", "rfc", "del"]);
  });

  test("a page hears of its link, and is ready once for its session", async (w) => {
    const proxy = await startProxy(w.b);
    try {
      const now = w.connect(proxy);
      const events = record(now, "connect", "ready", "disconnect", "reconnect");
      await now.ready();
      assert.deepEqual(namesOf(events), ["connect", "ready"]);

      proxy.refusing = true;
      proxy.cut();
      await eventually(() => namesOf(events).includes("disconnect"));
      const queued = now.echo("queued");
      proxy.refusing = false;

      assert.equal(await queued, "queued");
      const later = events.slice(2).filter(([name]) => name !== "connect");
      assert.deepEqual(namesOf(later), ["disconnect", "reconnect"]);
      assert.deepEqual(later[1][1], { resumed: true });
      now.core.close();
      await eventuallyEqual(() => w.a.everyone.count(), 0);
    } finally {
      proxy.close();
    }
  });
};
