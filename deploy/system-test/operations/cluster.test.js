import assert from "node:assert/strict";
import { randomUUID } from "node:crypto";
import { test } from "node:test";
import { closeClients, eventually, freePort, startNode } from "../support/index.js";
import { assertOneChat, scratchFile } from "./tools.js";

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
    const node = await startNode({ name: file, verticle: null, args: flags });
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

  await t.test("fail readiness for a peer whose bus they cannot reach, and name it", async () => {
    const closed = `127.0.0.1:${await freePort()}`;
    const hidden = await start("c.xml", xml(ports[2]), "--bus-advertise", closed);
    const [, id] = /node (\S+) is ready/.exec(hidden.log);

    await eventually(async () => {
      const answer = await fetch(`${first.origin}/health/ready`);
      const reason = await answer.text();
      assert.equal(answer.status, 503);
      assert.ok(reason.includes(id) && reason.includes(closed), reason);
    });
    await eventually(async () => (await fetch(`${hidden.origin}/health/ready`)).status === 503);
    assert.equal((await fetch(`${first.origin}/health/live`)).status, 200);
  });
});
