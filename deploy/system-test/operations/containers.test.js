// No container engine is needed: each container is a process with the image's command line and
// environment, on a loopback address of its own, and a hosts file stands in for DNS.
// Needs: haproxy
import assert from "node:assert/strict";
import { afterEach, test } from "node:test";
import { parse, parseAllDocuments } from "yaml";
import { closeClients, JAR, QUICK_JVM, startProcess } from "../support/index.js";
import {
  assertOneChat,
  becomesReady,
  loopbackAddresses,
  operatorFile,
  READY_LINE,
  readOperatorFile,
  scratchFile,
  startDaemon,
} from "./tools.js";

const dockerfile = readOperatorFile("Dockerfile");
const entrypoint = JSON.parse(/^ENTRYPOINT (.*)$/m.exec(dockerfile)[1]);
const imageEnvironment = Object.fromEntries(
  [...dockerfile.matchAll(/^ENV (\w+)=(.*)$/gm)].map(([, name, value]) => [name, value]),
);

afterEach(() => closeClients());

/** "All addresses" of a container are its one address here. */
async function startContainer(t, { address, hosts, environment, command = [] }) {
  const env = Object.fromEntries(
    Object.entries({ ...imageEnvironment, ...environment }).map(([name, value]) => [
      name,
      value.replace("0.0.0.0", address),
    ]),
  );
  const [java, ...args] = entrypoint.map((arg) => (arg === "/app/*" ? JAR : arg));
  const jvm = [java, ...QUICK_JVM, `-Djdk.net.hosts.file=${hosts}`];
  const container = startProcess([...jvm, ...args, ...command], { label: address, env });
  t.after(() => container.stop());
  const [, origin] = await container.printed(READY_LINE);
  return origin;
}

test("the Compose services form one chat behind their balancer", async (t) => {
  const { services } = parse(readOperatorFile("compose.yaml"), { merge: true });
  const { balancer, ...nodes } = services;
  for (const { environment } of Object.values(nodes))
    assert.equal(environment.NOWBRIDGE_TRUSTED_PROXIES, balancer.networks.default.ipv4_address);
  const [balancerAddress, ...addresses] = loopbackAddresses(4);
  const addressOf = Object.fromEntries(Object.keys(nodes).map((name, i) => [name, addresses[i]]));
  const lines = Object.entries(addressOf).map(([name, address]) => `${address} ${name}\n`);
  const hosts = scratchFile("compose.hosts", lines.join(""));

  const origins = await Promise.all(
    Object.entries(nodes).map(([name, service]) =>
      startContainer(t, { ...service, address: addressOf[name], hosts }),
    ),
  );
  // HAProxy reads no hosts file but the system's, so it is given addresses.
  const { FOLLOW_DNS, HTTP_BIND, ...backends } = balancer.environment;
  const haproxy = startDaemon(["haproxy", "-db", "-f", operatorFile("haproxy.cfg")], {
    HTTP_BIND: balancerAddress + HTTP_BIND,
    ...Object.fromEntries(
      Object.entries(backends).map(([key, node]) => [
        key,
        node.replace(/^\w+/, (name) => addressOf[name]),
      ]),
    ),
  });
  t.after(() => haproxy.stop());
  const front = `http://${balancerAddress}${HTTP_BIND}`;
  await becomesReady(front);

  await assertOneChat([front, ...origins]);
});

test("Kubernetes pods find each other through DNS, and answer their probes", async (t) => {
  const documents = parseAllDocuments(readOperatorFile("kubernetes.yaml")).map((d) => d.toJS());
  const [pod] = documents.find(({ kind }) => kind === "Deployment").spec.template.spec.containers;
  const headless = documents.find(({ spec }) => spec.clusterIP === "None");
  const addresses = loopbackAddresses(2);
  const lines = addresses.map((address) => `${address} ${headless.metadata.name}\n`);
  const hosts = scratchFile("kubernetes.hosts", lines.join(""));
  const portOf = (wanted) => pod.ports.find(({ name }) => name === wanted).containerPort;

  const origins = await Promise.all(
    addresses.map((address) => {
      const resolve = (from) => (from.fieldRef?.fieldPath === "status.podIP" ? address : "secret");
      const environment = Object.fromEntries(
        pod.env.map(({ name, value, valueFrom }) => [name, value ?? resolve(valueFrom)]),
      );
      return startContainer(t, { address, hosts, environment });
    }),
  );

  await assertOneChat(origins);
  for (const address of addresses) {
    for (const { httpGet } of [pod.startupProbe, pod.livenessProbe, pod.readinessProbe]) {
      const probe = await fetch(`http://${address}:${portOf(httpGet.port)}${httpGet.path}`);
      assert.equal(probe.status, 200, await probe.text());
    }
    const metrics = `http://${address}:${portOf("admin")}/metrics`;
    assert.ok((await fetch(metrics, { headers: { authorization: "Bearer secret" } })).ok);
  }
});

test("a node whose DNS name has no address is unready, until the name lists it", async (t) => {
  const [address] = loopbackAddresses(1);
  const hosts = scratchFile("late.hosts", "");
  const environment = {
    NOWBRIDGE_DNS: "peers.test",
    NOWBRIDGE_ADVERTISE: address,
    NOWBRIDGE_NOW: JSON.stringify({ nodeTimeout: 3000 }),
  };
  const origin = await startContainer(t, { address, hosts, environment });

  const answer = await fetch(`${origin}/health/ready`);
  assert.equal(answer.status, 503);
  assert.match(await answer.text(), /peers\.test has no address/);

  scratchFile("late.hosts", `${address} peers.test\n`);
  await becomesReady(origin);
});
