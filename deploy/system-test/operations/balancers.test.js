// Needs: chromium, haproxy, nginx, openssl
import assert from "node:assert/strict";
import { once } from "node:events";
import { readFileSync } from "node:fs";
import { after, afterEach, before, test } from "node:test";
import { setTimeout as sleep } from "node:timers/promises";
import { connect as connectTls } from "node:tls";
import {
  closeClients,
  eventually,
  eventuallyEqual,
  launchBrowser,
  openPage,
  startCluster,
  TRANSPORTS,
  within,
} from "../support/index.js";
import { BALANCERS } from "./balancers.js";
import { joinChat, makeCertificate, scratch, scratchFile } from "./tools.js";

// One cluster serves every test here, and all its traffic between nodes is on a TLS event bus.
const tls = makeCertificate("cluster");
let cluster;

before(async () => {
  scratchFile("index.html", '<!doctype html><script src="nowjs/now.js"></script>');
  const busTls = ["--bus-cert", tls.cert, "--bus-key", tls.key, "--bus-ca", tls.cert];
  cluster = await startCluster(3, { verticle: null, args: [...busTls, "--pages", scratch] });
});
afterEach(() => closeClients());
after(() => cluster?.stop());

async function startBalancer(t, name, prefix) {
  const balancer = await BALANCERS[name]({ nodes: cluster.nodes, tls, prefix });
  t.after(() => balancer.stop());
  return balancer;
}

test("the event bus speaks TLS, and only to holders of a certificate it trusts", async () => {
  const handshake = async (identity) => {
    const socket = connectTls({
      host: "127.0.0.1",
      port: cluster.nodes[0].busPort,
      servername: "localhost",
      ca: readFileSync(tls.cert),
      // In TLS 1.3 a client finishes its handshake before the server has judged it.
      maxVersion: "TLSv1.2",
      ...(identity && { cert: readFileSync(identity.cert), key: readFileSync(identity.key) }),
    });
    await within(once(socket, "secureConnect"), "the handshake").finally(() => socket.destroy());
  };
  await handshake(tls);
  await assert.rejects(handshake(), /alert|disconnected|ECONNRESET/);
  await assert.rejects(handshake(makeCertificate("stranger")), /alert|disconnected|ECONNRESET/);
});

test("behind TLS and a path prefix, now.js finds its server on either transport", async (t) => {
  const browser = await launchBrowser();
  t.after(() => browser.close());
  for (const name of Object.keys(BALANCERS)) {
    const { securePage } = await startBalancer(t, name, true);
    for (const withoutWebSocket of [false, true]) {
      const page = await openPage(browser, securePage, {
        withoutWebSocket,
        ignoreHTTPSErrors: true,
      });
      const chat = page.evaluate(async () => {
        const heard = new Promise((resolve) => {
          now.receiveMessage = (_, text) => resolve(text);
        });
        await now.ready();
        await now.distributeMessage("hello");
        const result = [await heard, now.core.transport];
        now.core.close();
        return result;
      });
      const transport = withoutWebSocket ? "xhr-streaming" : "websocket";
      assert.deepEqual(await within(chat, `the page behind ${name}`), ["hello", transport]);
      assert.deepEqual(page.problems, []);
    }
  }
});

test("nothing is lost behind HAProxy and nginx in a rolling restart", async (t) => {
  const people = [];
  for (const name of Object.keys(BALANCERS)) {
    const balancer = await startBalancer(t, name, false);
    for (const transport of [...TRANSPORTS, ...TRANSPORTS]) {
      people.push(await joinChat(balancer, `${name} ${transport} ${people.length}`, { transport }));
    }
  }
  const resumes = people.map(({ now }) => {
    const outcomes = [];
    now.core.on("reconnect", ({ resumed }) => outcomes.push(resumed));
    return outcomes;
  });
  let talking = true;
  const talk = Promise.allSettled(
    people.map(async ({ now, name }) => {
      const said = [];
      while (talking) {
        await now.distributeMessage(String(said.length));
        said.push(`${name}: ${said.length}`);
        await sleep(100);
      }
      return said;
    }),
  );

  try {
    for (const node of cluster.nodes) {
      assert.deepEqual(await node.terminate(), { code: 0, signal: null }, node.log);
      await node.start();
      await cluster.formed();
    }
    await eventually(() => resumes.every((outcomes) => outcomes.length > 0));
  } finally {
    talking = false;
  }

  for (const [index, { value: said, reason }] of (await talk).entries()) {
    const speaker = people[index].name;
    assert.equal(reason, undefined, `A call of ${speaker} failed: ${reason?.code} ${reason}`);
    for (const { lines } of people) {
      await eventuallyEqual(() => lines.filter((line) => line.startsWith(`${speaker}:`)), said);
    }
  }
  assert.ok(resumes.flat().every(Boolean), `A session was lost: ${JSON.stringify(resumes)}`);
});
