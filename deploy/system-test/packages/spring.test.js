// The example of docs/spring.md, built outside the checkout with Boot's own parent POM.
// Needs: chromium, postgresql
import assert from "node:assert/strict";
import { once } from "node:events";
import { readFileSync } from "node:fs";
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
  startPostgres,
  startProcess,
  startProxy,
  within,
} from "../support/index.js";
import { assertQuotes } from "./manual.js";
import { installBuilt, privateRepository } from "./maven.js";
import { folderOutside } from "./outside.js";
import { buildExample } from "./spring/stacks.js";

const outside = folderOutside();
const app = join(outside, "poll");
const repository = installBuilt(privateRepository(outside));
const JAVA = ["java", ...QUICK_JVM];
let browser;
let classPaths;

before(async () => {
  classPaths = await buildExample(app, repository);
  browser = await launchBrowser();
});
after(() => Promise.all([browser?.close(), closeClients()]));

function run(t, ...args) {
  const node = startProcess([...JAVA, ...args, "--server.port=0"], { cwd: app });
  t.after(() => node.stop());
  return node;
}

async function startTwo(t, stack, ...args) {
  const ports = [await freePort(), await freePort()];
  const members = ports.map((port) => `127.0.0.1:${port}`).join();
  const start = async (port) => {
    const cluster = [`--nowbridge.cluster.port=${port}`, `--nowbridge.cluster.members=${members}`];
    const main = ["-cp", classPaths[stack], "com.example.poll.PollApplication"];
    const node = run(t, ...main, "--spring.profiles.active=cluster", ...cluster, ...args);
    await node.printed(/Started PollApplication/, { timeout: 240_000 });
    const [, pages] = await node.printed(/(?:Tomcat|Netty) started on port (\d+)/);
    const [, sockets] = await node.printed(/NowBridge node \S+ started on port (\d+)/);
    const url = `http://127.0.0.1:${pages}`;
    for (const probe of ["readiness", "liveness"]) {
      await eventuallyEqual(
        async () => (await json(`${url}/actuator/health/${probe}`)).status,
        "UP",
      );
    }
    return { node, url, host: "127.0.0.1", port: Number(sockets) };
  };
  return Promise.all(ports.map(start));
}

const json = async (url) => (await fetch(url)).json();
const shows = (page, selector, text) => eventuallyEqual(() => page.textContent(selector), text);

const click = (page, name) => page.getByRole("button", { name }).click();

async function logIn(url, user) {
  const page = await openPage(browser, url);
  await page.getByLabel("Username").fill(user);
  await page.getByLabel("Password").fill(user);
  await click(page, "Sign in");
  await page.getByRole("button", { name: "Pizza" }).waitFor();
  return page;
}

async function followLogins(t, first, second) {
  // It stands in for a load balancer.
  const front = await startProxy(first);
  t.after(() => front.close());
  const ada = await logIn(front.origin, "ada");
  const admin = await logIn(second.url, "admin");
  const elsewhere = await logIn(second.url, "ada");
  t.after(() => Promise.all([ada, admin, elsewhere].map((page) => page.context().close())));
  const clientId = () => ada.evaluate(() => globalThis.now.core.clientId);
  const id = await clientId();

  // The room has one owner, so one of Ada's pages calls it from another node.
  const checkRights = async () => {
    await click(ada, "Pizza");
    await shows(admin, "#votes", "Pizza: 1");
    for (const page of [ada, elsewhere]) {
      await page.evaluate(() => document.getElementById("news").replaceChildren());
      await click(page, "Start again");
      await shows(page, "#news", "Only an admin may do that");
    }
    await click(admin, "Start again");
    await shows(ada, "#votes", "");
  };

  await t.test("a user joins a room, and is refused an admin's method on either node", async () => {
    assert.equal(first.url, `http://127.0.0.1:${first.port}`);
    await checkRights();
  });

  await t.test("a logout on one node ends that login's session on the other", async () => {
    const adminOnFirst = await logIn(first.url, "admin");
    await click(ada, "Soup");
    await shows(adminOnFirst, "#votes", "Soup: 1");
    await click(adminOnFirst, "Start again");
    await shows(ada, "#votes", "");
    await logOut(adminOnFirst, second.url);
    await adminOnFirst.context().close();
  });

  await t.test(
    "the user keeps their session and their rights when their node is killed",
    async () => {
      front.target = second;
      await first.node.stop("SIGKILL");
      await checkRights();
      assert.equal(await clientId(), id);
    },
  );

  await t.test("the user logs out, and their other login goes on", async () => {
    await logOut(ada, front.origin);
    await click(elsewhere, "Soup");
    await shows(admin, "#votes", "Soup: 1");
    await ada.reload();
    await ada.getByLabel("Password").waitFor();
    assert.deepEqual([...ada.problems, ...admin.problems, ...elsewhere.problems], []);
  });
}

/** In another tab, so that the page stays to hear of it. */
async function logOut(page, url) {
  const [tab] = await Promise.all([
    page.waitForEvent("popup"),
    page.evaluate((address) => void globalThis.open(address), `${url}/logout`),
  ]);
  await click(tab, "Log Out");
  await shows(page, "#news", "Logged out");
}

test("with form login, on two nodes of Tomcat that share a database", async (t) => {
  const postgres = await startPostgres();
  const database = [
    "--spring.profiles.include=postgres",
    `--spring.datasource.url=${postgres.url}`,
  ];
  const nodes = await startTwo(t, "servlets", ...database).finally(() => t.after(postgres.close));
  await followLogins(t, ...nodes);
  assert.equal(postgres.query("SELECT count(*) FROM nowbridge_rooms WHERE id = 'lunch'"), "1");
});

test("with form login, on two nodes of WebFlux", async (t) => {
  await followLogins(t, ...(await startTwo(t, "webflux")));
});

test("without Spring Security, on two nodes that have ports of their own", async (t) => {
  const ownPort = ["--nowbridge.server.same-port=false", "--nowbridge.server.port=0"];
  const [first, second] = await startTwo(t, "unsecured", ...ownPort);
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
  const node = run(t, "-jar", "target/poll.jar", "--nowbridge.options.call-timeout=0");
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
