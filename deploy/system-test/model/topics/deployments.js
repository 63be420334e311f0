import assert from "node:assert/strict";
import { eventually, eventuallyEqual, op } from "../../support/index.js";
import { idOf } from "../world.js";

export default (test) => {
  test("a function that only another node defines is visible and runs there", async (w) => {
    const [here, there] = await Promise.all([w.page(w.a), w.page(w.b)]);
    await w.deploy(w.a, "deployFunctions", { name: "v1" });
    await w.sync(w.a, here, there);
    const late = await w.page(w.c);

    for (const now of [here, there, late]) {
      assert.equal(await now.plugin.version(), `v1 on ${w.a.name}`);
    }
  });

  test("a function stays until the last verticle that defined it is gone", async (w) => {
    const now = await w.page(w.b);
    const undeployFirst = await w.deploy(w.a, "deployFunctions", { name: "v1" });
    const undeploySecond = await w.deploy(w.c, "deployFunctions", { name: "v1" });

    await undeployFirst();
    await w.sync(w.a, now);
    const { version } = now.plugin;
    assert.equal(await version(), `v1 on ${w.c.name}`);

    await undeploySecond();
    await eventuallyEqual(() => now.plugin?.version, undefined);
    await assert.rejects(version(), { code: "no_such_function" });
  });

  test("a redeploy swaps functions while pages stay connected", async (w) => {
    const pages = await w.threePages("room");
    const ids = pages.map(idOf);
    const disconnects = [];
    for (const now of pages) now.core.on("disconnect", () => disconnects.push(idOf(now)));
    const versions = () => Promise.all(pages.map((now) => now.plugin.version()));
    const deployAll = (name) =>
      Promise.all(w.nodes.map((node) => w.deploy(node, "deployFunctions", { name })));
    const eachLocal = (name) => [w.a, w.b, w.c].map((node) => `${name} on ${node.name}`);

    const old = await deployAll("v1");
    await eventuallyEqual(versions, eachLocal("v1"));
    await Promise.all(old.map((undeploy) => undeploy()));
    await eventually(() => pages.every((now) => now.plugin?.version === undefined));
    await deployAll("v2");
    await eventuallyEqual(versions, eachLocal("v2"));

    assert.deepEqual(disconnects, []);
    assert.deepEqual(await w.a.group("room").members(), ids.sort());
  });

  test("the services that match a range are called in turn, while they live", async (w) => {
    const undeploy = await w.deploy(w.b, "deployService", { name: "pay@1.2.3" });
    await w.deploy(w.c, "deployService", { name: "pay@1.4.0" });
    await w.deploy(w.b, "deployService", { name: "pay@2.0.0" });
    const fourCalls = async (name) =>
      (await w.a.run(Array(4).fill(op.custom("callService", { name })))).sort();
    const [older, newer] = [`pay@1.2.3 on ${w.b.name}`, `pay@1.4.0 on ${w.c.name}`];

    assert.deepEqual(await fourCalls("pay@1.x"), [older, older, newer, newer]);
    assert.equal(await w.a.custom("callTypedService", { name: "pay@^1.3.0" }), newer);
    await undeploy();
    assert.deepEqual(await fourCalls("pay@1.x"), [newer, newer, newer, newer]);
  });

  test("a service call that crosses an undeployment goes to another match", async (w) => {
    await w.deploy(w.c, "deployService", { name: "tax@1.0.0" });
    const calls = () => w.a.run(Array(20).fill(op.custom("callService", { name: "tax" })));

    for (let round = 0; round < 10; round++) {
      const undeploy = await w.deploy(w.b, "deployService", { name: "tax@1.1.0" });
      let deployed = true;
      const keepCalling = async () => {
        while (deployed) for (const answer of await calls()) assert.match(answer, /^tax@1/);
      };
      const stop = () => {
        deployed = false;
      };
      await Promise.all([keepCalling(), keepCalling(), undeploy().finally(stop)]);
    }
  });

  test("a service call waits for a match, up to its deadline", async (w) => {
    const waiting = w.a.custom("callService", { name: "mail@1.x" });
    await assert.rejects(w.a.custom("callService", { name: "mail", timeout: 100 }), {
      code: "timeout",
    });
    await w.deploy(w.c, "deployService", { name: "mail@1.0.0" });
    assert.equal(await waiting, `mail@1.0.0 on ${w.c.name}`);
  });

  test("pages see a service only when the server shows it, and while it lives", async (w) => {
    const now = await w.page(w.b);
    const keys = Object.keys(now);
    const undeploy = await w.deploy(w.c, "deployService", { name: "pay@1.0.0" });
    await w.sync(w.c, now);
    assert.deepEqual(Object.keys(now), keys);

    await w.deploy(w.a, "deployShowcase", { name: "pay@1.x", path: "pay" });
    await eventuallyEqual(() => now.pay.version(), `pay@1.0.0 on ${w.c.name}`);
    await undeploy();
    await eventuallyEqual(() => now.pay?.version, undefined);
  });
};
