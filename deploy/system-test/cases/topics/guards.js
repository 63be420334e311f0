import assert from "node:assert/strict";
import { test } from "node:test";
import { enterRoom, eventsOf, uniqueName } from "../../faults/cases/support.js";
import { eventually } from "../../support/index.js";

/** Guards and listeners, where the page is on another node than the code. */
export function guardCases(cluster) {
  const [a, b] = cluster.nodes;

  test("an interceptor sees the path of a function that another node has set", async () => {
    const group = uniqueName();
    const { now, id } = await enterRoom(b, group);
    await a.custom("setFunction", { group, path: "admin.shared" });
    await a.custom("setFunction", { client: id, path: "admin.personal" });
    await eventually(() => "shared" in now.admin && "personal" in now.admin);

    for (const name of ["shared", "personal"]) {
      await assert.rejects(now.admin[name](), { code: "admins_only" });
      now.copy = now.admin[name];
      await assert.rejects(now.copy(), { code: "admins_only" });
      await assert.rejects(now.callClient(id, "copy"), { code: "no_such_function" });
    }
  });

  test("a page that has left a group cannot call what another node set on it", async () => {
    const group = uniqueName();
    const { now } = await enterRoom(b, group);
    await a.custom("setFunction", { group, path: "open" });
    const kept = await eventually(() => now.open.keep());
    assert.equal(await kept(), "ran");

    await now.leave(group);

    await assert.rejects(kept(), { code: "no_such_function" });
  });

  test("removing a group removes its listeners on every node", async () => {
    const group = uniqueName();
    await b.custom("logJoins", { group, type: "first opening" });
    await a.removeGroup(group);
    await b.custom("logJoins", { group, type: "second opening" });

    const { id } = await enterRoom(b, group);

    await eventually(async () => (await eventsOf(cluster, id)).includes("second opening"));
    assert.deepEqual(await eventsOf(cluster, id), ["connect", "join", "second opening"]);
  });
}
