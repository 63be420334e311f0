// The example of docs/spring.md, built outside the checkout with Boot's own parent POM.
// Needs: chromium
import assert from "node:assert/strict";
import { once } from "node:events";
import { cpSync, readFileSync } from "node:fs";
import { request } from "node:http";
import { join } from "node:path";
import { after, before, test } from "node:test";
import {
  closeClients,
  connectReady,
  eventuallyEqual,
  freePort,
  launchBrowser,
  openPage,
  QUICK_JVM,
  ROOT,
  startProcess,
  within,
} from "../support/index.js";
import { assertQuotes } from "./manual.js";
import { installBuilt, privateRepository } from "./maven.js";
import { folderOutside, succeed } from "./outside.js";

const outside = folderOutside();
const app = join(outside, "poll");
const repository = installBuilt(privateRepository(outside));
const JAVA = ["java", ...QUICK_JVM];
let browser;

before(async () => {
  cpSync(join(ROOT, "integrations/spring/example"), app, { recursive: true });
  await succeed(app, "mvn", "-B", "-q", `-Dmaven.repo.local=${repository}`, "package");
  browser = await launchBrowser();
});
after(() => Promise.all([browser?.close(), closeClients()]));

function run(t, ...args) {
  const ports = ["--server.port=0", "--nowbridge.server.port=0"];
  const node = startProcess([...JAVA, "-jar", "target/poll.jar", ...ports, ...args], { cwd: app });
  t.after(() => node.stop());
  return node;
}

async function startMember(t, port, members) {
  const cluster = [`--nowbridge.cluster.port=${port}`, `--nowbridge.cluster.members=${members}`];
  const node = run(t, "--spring.profiles.active=cluster", ...cluster);
  await node.printed(/Started PollApplication/);
  const [, pages] = await node.printed(/Tomcat started on port (\d+)/);
  const [, sockets] = await node.printed(/NowBridge node \S+ started on port (\d+)/);
  return { node, url: `http://127.0.0.1:${pages}`, port: Number(sockets) };
}

const json = async (url) => (await fetch(url)).json();
const shows = (page, selector, text) => eventuallyEqual(() => page.textContent(selector), text);

test("a Spring Boot app runs on two nodes", async (t) => {
  const ports = [await freePort(), await freePort()];
  const members = ports.map((port) => `127.0.0.1:${port}`).join();
  const [first, second] = await Promise.all(ports.map((port) => startMember(t, port, members)));
  const readiness = (node) => json(`${node.url}/actuator/health/readiness`);
  for (const node of [first, second]) {
    await eventuallyEqual(async () => (await readiness(node)).status, "UP");
    assert.equal((await json(`${node.url}/actuator/health/liveness`)).status, "UP");
  }
  const ada = await openPage(browser, first.url);
  const bob = await openPage(browser, second.url, { withoutWebSocket: true });

  await t.test("pages that Boot serves share a room, over WebSocket and XHR", async () => {
    await ada.getByRole("button", { name: "Pizza" }).click();
    await shows(bob, "#votes", "Pizza: 1");
    await bob.getByRole("button", { name: "Pizza" }).click();
    await shows(ada, "#votes", "Pizza: 2");
    assert.deepEqual([...ada.problems, ...bob.problems], []);
  });

  await t.test("a controller reaches the other node's page", async () => {
    const post = { method: "POST", headers: { "Content-Type": "text/plain" }, body: "<b>Hi" };
    assert.equal((await fetch(`${first.url}/news`, post)).status, 200);
    await shows(bob, "#news", "<b>Hi");
  });

  await t.test("only the pages of Boot's own host and port are let in", async () => {
    const status = async (Origin) =>
      (await fetch(`http://127.0.0.1:${first.port}/nowjs/info`, { headers: { Origin } })).status;
    assert.notEqual(await status(first.url), 403);
    assert.equal(await status(second.url), 403);
    assert.equal(await status(first.url.replace("127.0.0.1", "other.invalid")), 403);
  });

  await t.test("Actuator has the metrics", async () => {
    const clients = () => json(`${first.url}/actuator/metrics/nowbridge.cluster.clients`);
    await eventuallyEqual(async () => (await clients()).measurements[0].value, 2);
  });

  await t.test("on SIGTERM a client moves with its session, and the room goes on", async () => {
    const urls = [first, second].map(({ port }) => `http://127.0.0.1:${port}/nowjs`);
    const now = await connectReady(urls);
    const id = now.core.clientId;
    assert.ok(id);
    await within(first.node.stop("SIGTERM"), "the first node to end", { timeout: 60_000 });
    assert.deepEqual(await now.dishes(), ["Pizza", "Soup"]);
    assert.equal(now.core.clientId, id);
    await bob.getByRole("button", { name: "Soup" }).click();
    await shows(bob, "#votes", "Pizza: 2, Soup: 1");
    assert.doesNotMatch(first.node.log, / ERROR |Could not /);
    assert.doesNotMatch(second.node.log, /Taking over/);
  });

  await t.test("a request that is under way at SIGTERM still gets its room's answer", async () => {
    const headers = { "Content-Type": "text/plain", Expect: "100-continue" };
    const vote = request(`${second.url}/votes`, { method: "POST", headers });
    await once(vote, "continue");
    const now = await connectReady(`http://127.0.0.1:${second.port}/nowjs`);
    const drained = new Promise((resolve) => now.core.on("disconnect", resolve));
    const stopped = second.node.stop("SIGTERM");
    await within(drained, "the node to drain");
    vote.end("Soup");
    const [answer] = await within(once(vote, "response"), "the answer");
    assert.equal(answer.resume().statusCode, 200);
    await within(stopped, "the second node to end", { timeout: 60_000 });
  });
});

test("a wrong setting stops the start with Boot's own report", async (t) => {
  const node = run(t, "--nowbridge.options.call-timeout=0");
  assert.equal((await within(node.exited, "the app to end", { timeout: 120_000 })).code, 1);
  assert.match(node.log, /APPLICATION FAILED TO START.*callTimeout must be positive/s);
  assert.doesNotMatch(node.log, /^\s+at /m);
});

test("the manual shows this app's code", () => assertQuotes("docs/spring.md", app));

test("the BOM manages our own libraries and nothing else", () => {
  const bom = join(repository, "io/nowbridge/nowbridge-bom/0.1.0/nowbridge-bom-0.1.0.pom");
  const text = readFileSync(bom, "utf8");
  assert.doesNotMatch(text, /<parent>/);
  assert.deepEqual(new Set(text.match(/(?<=<groupId>)[^<]+/g)), new Set(["io.nowbridge"]));
});
