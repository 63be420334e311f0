// Needs: openssl
import assert from "node:assert/strict";
import { randomUUID } from "node:crypto";
import { test } from "node:test";
import { setTimeout as sleep } from "node:timers/promises";
import { closeClients, expectLostNode, freePort, startNode } from "../support/index.js";
import { assertOneChat, makeCertificate, scratchFile } from "./tools.js";

test("nodes on the user's own Hazelcast files", async (t) => {
  const name = randomUUID();
  const ports = [await freePort(), await freePort(), await freePort()];
  const members = ports.map((port) => `127.0.0.1:${port}`);
  const xml = (port) => `<hazelcast xmlns="http://www.hazelcast.com/schema/config">
    <cluster-name>${name}</cluster-name>
    <advanced-network enabled="true">
      <member-server-socket-endpoint-config>
        <port auto-increment="false">${port}</port>
      </member-server-socket-endpoint-config>
      <join><tcp-ip enabled="true"><members>${members}</members></tcp-ip></join>
    </advanced-network>
  </hazelcast>`;
  const yaml = (port) => `hazelcast:
    cluster-name: ${name}
    network:
      port: { port: ${port}, auto-increment: false }
      join:
        tcp-ip: { enabled: true, member-list: ${JSON.stringify(members)} }`;
  const start = async (file, content, ...args) => {
    const flags = ["--hazelcast", scratchFile(file, content), ...args];
    // A node that hears no peer starts only after its nodeTimeout.
    const now = { nodeTimeout: 4_000 };
    const node = await startNode({ name: file, verticle: null, args: flags, now });
    t.after(() => node.kill());
    return node;
  };
  const first = await start("a.xml", xml(ports[0]));
  const second = await start("b.yaml", yaml(ports[1]));

  await t.test("form one cluster, with no other cluster flag", async () => {
    await assertOneChat([first.origin, second.origin]);
    closeClients();
    assert.doesNotMatch(first.log, /Use advanced-network/);
    assert.match(second.log, /Use advanced-network/);
  });

  const readiness = async (node) => {
    const answer = await fetch(`${node.origin}/health/ready`);
    return { status: answer.status, reason: await answer.text() };
  };
  const { cert, key } = makeCertificate("bus");
  const closed = `127.0.0.1:${await freePort()}`;
  const outsiders = {
    "speaks TLS on the bus": ["--bus-cert", cert, "--bus-key", key, "--bus-ca", cert],
    "advertises a closed bus port": ["--bus-advertise", closed],
  };

  for (const [trouble, flags] of Object.entries(outsiders)) {
    await t.test(`stay ready beside a new node that ${trouble}, which alone is not`, async () => {
      expectLostNode();
      const starting = start("c.xml", xml(ports[2]), ...flags);
      let outsider;
      // From before it joins until it has given up waiting for its peers.
      while (!outsider) {
        for (const node of [first, second]) {
          assert.deepEqual(await readiness(node), { status: 200, reason: "ready\n" });
        }
        outsider = await Promise.race([starting, sleep(100)]);
      }

      const { status, reason } = await readiness(outsider);
      assert.equal(status, 503);
      assert.match(reason, /event bus/);
      for (const node of [first, second]) assert.equal((await readiness(node)).status, 200);
      await outsider.kill();
    });
  }
});
