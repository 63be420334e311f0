// The metrics and the inspector, as the launcher mounts them. SCREENSHOTS=folder saves pictures.
// Needs: chromium, promtool
import assert from "node:assert/strict";
import { spawnSync } from "node:child_process";
import { join } from "node:path";
import { after, afterEach, before, describe, it } from "node:test";
import {
  assertIdle,
  closeClients,
  connectReady,
  eventually,
  eventuallyEqual,
  freePort,
  launchBrowser,
  op,
  openPage,
  received,
  startCluster,
  startProxy,
} from "../support/index.js";

const MARKUP = '<img src=x onerror="document.title=1">';

let cluster;
let a;
let b;
let admin;

before(async () => {
  const port = await freePort();
  admin = `http://127.0.0.1:${port}`;
  // Only A has an admin port; B must show in its inspector all the same.
  cluster = await startCluster(2, (index) => ({
    verticle: "DiaryVerticle",
    args: index === 0 ? ["--admin-port", port] : [],
  }));
  [a, b] = cluster.nodes;
});
after(() => cluster?.stop());

async function leaveIdle() {
  closeClients();
  if (!a.alive) return;
  for (const name of await a.groupNames()) await a.removeGroup(name);
  await assertIdle(cluster.nodes);
}

/** The samples of one scrape, by name and labels, without the prefix. */
async function scrape() {
  const text = await (await fetch(`${admin}/metrics`)).text();
  const samples = [...text.matchAll(/^nowbridge_(\S+) (\S+)$/gm)];
  return Object.fromEntries(samples.map(([, name, value]) => [name, Number(value)]));
}

const eventuallyShows = (expected) =>
  eventuallyEqual(async () => {
    const samples = await scrape();
    return Object.fromEntries(Object.keys(expected).map((name) => [name, samples[name]]));
  }, expected);

describe("metrics", () => {
  afterEach(leaveIdle);

  it("count clients, groups, calls and errors by code, also after a collection", async () => {
    await a.heap();
    const [here] = await Promise.all([connectReady(a), connectReady(b)]);
    await here.join("room");
    for (const code of ["forbidden", "sold_out", "sold_out"]) {
      await assert.rejects(here.fail(code, "No"));
    }

    await eventuallyShows({
      'clients{state="connected"}': 1,
      cluster_clients: 2,
      groups: 1,
      calls_seconds_count: 4,
      'calls_within_total{le="30.0"}': 4,
      'calls_within_total{le="+Inf"}': 4,
      'call_duration_seconds_bucket{le="30.0"}': 4,
      call_duration_seconds_count: 4,
      'errors_total{code="forbidden"}': 1,
      'errors_total{code="sold_out"}': 2,
      'errors_total{code="timeout"}': 0,
      'peers{state="up"}': 1,
      'peers{state="down"}': 0,
    });
    assert.ok((await scrape()).calls_seconds_sum > 0);
  });

  it("pass promtool's check, and have a real histogram", async () => {
    const text = await (await fetch(`${admin}/metrics`)).text();
    assert.match(text, /^# TYPE nowbridge_call_duration_seconds histogram$/m);
    // The names of Micrometer's own meters of the JVM are not ours to choose.
    const ours = text.match(/^(# \w+ )?nowbridge_.*\n/gm).join("");
    const check = spawnSync("promtool", ["check", "metrics"], { input: ours, encoding: "utf8" });
    assert.ifError(check.error);
    assert.equal(check.status, 0, check.stdout + check.stderr);
  });

  it("show a waiting client, its backlog, its resume, and traffic between nodes", async (t) => {
    const proxy = await startProxy(a);
    t.after(() => proxy.close());
    const now = await connectReady(proxy);
    const inbox = received(now);
    await now.echo();
    const earlier = await scrape();
    const grew = async (name, least) => (await scrape())[name] - earlier[name] >= least;

    proxy.refusing = true;
    proxy.cut();
    await eventuallyShows({ 'clients{state="waiting"}': 1, 'clients{state="connected"}': 0 });
    await b.everyone.send("receive", "x".repeat(50_000));
    await eventually(async () => (await scrape()).backlog_bytes >= 50_000);
    proxy.refusing = false;

    await eventually(() => inbox.length === 1);
    await eventuallyShows({ resumes_total: earlier.resumes_total + 1 });
    await eventually(() => grew("deliveries_total", 1));
    await eventually(() => grew('peer_traffic_bytes_total{direction="received"}', 50_000));
    await eventually(() => grew('peer_traffic_bytes_total{direction="sent"}', 1));
    now.core.close();
    await eventuallyShows({ cluster_clients: 0 });
  });
});

describe("the inspector", () => {
  let browser;
  let page;

  before(async () => {
    browser = await launchBrowser();
    page = await openPage(browser, `${admin}/inspector`, {
      viewport: { width: 1280, height: 900 },
    });
    page.on("console", (line) => line.type() === "error" && page.problems.push(line.text()));
  });
  afterEach(async () => {
    assert.deepEqual(page.problems, []);
    await leaveIdle();
  });
  after(() => browser?.close());

  const texts = (selector) => page.locator(selector).allTextContents();
  const shows = (selector, expected) => eventuallyEqual(() => texts(selector), expected);
  const choose = (list, name) => page.locator(`#${list} button`, { hasText: name }).click();

  async function variablesIn(id) {
    const [paths, values] = await page
      .locator(`#${id}`)
      .evaluate((list) =>
        ["dt", "dd"].map((tag) => [...list.querySelectorAll(tag)].map((cell) => cell.textContent)),
      );
    return new Map(paths.map((path, index) => [path, values[index]]));
  }

  async function photograph(name) {
    const folder = process.env.SCREENSHOTS;
    if (folder) await page.screenshot({ path: join(folder, `${name}.png`), fullPage: true });
  }

  it("lists every node, and does not count its viewers as clients", async () => {
    await shows("#summary", ["2 nodes · 0 clients · 0 groups"]);
    await shows("#link", ["live"]);
    await shows("#nodes .state", ["serving", "serving"]);
    const rows = (await texts("#nodes tbody th")).join();
    for (const node of cluster.nodes) assert.ok(rows.includes((await node.stats()).node));
    await assertIdle(cluster.nodes);
  });

  it("gives the app's pages none of its functions", async () => {
    const now = await connectReady(a);
    assert.deepEqual([now.kick, now.groups], [undefined, undefined]);
  });

  it("charts the rate of calls on another node as it rises and falls", async () => {
    const now = await connectReady(b);
    const rate = async () => Number.parseFloat(await texts('[data-chart="calls"] strong'));
    await eventually(async () => (await now.echo(true)) && (await rate()) > 0);
    await eventuallyEqual(rate, 0);

    const lines = await page
      .locator('[data-chart="calls"] path:not(.grid)')
      .evaluateAll((paths) => paths.map((path) => path.getBBox().height > 0));
    assert.deepEqual(lines.sort(), [false, true]);
  });

  it("bounds its lists, and filters them", async () => {
    const now = await connectReady(b, { values: { list: Array(500).fill("y".repeat(1_000)) } });
    const names = Array.from({ length: 250 }, (_, index) => `room ${1000 + index}`);
    await a.run(names.map((name) => op.group(name).add(now.core.clientId)));

    await shows("#groups-note", ["The first 101 of 251."]);
    await shows("#groups bdi", ["everyone", ...names.slice(0, 100)]);
    await page.fill("#group-filter", "124");
    await shows("#groups bdi", ["everyone", ...names.filter((name) => name.includes("124"))]);
    await page.fill("#group-filter", "");

    await choose("members", now.core.clientId);
    await shows("#client-groups-note", ["The first 100 of 250."]);
    const variables = await variablesIn("client-variables");
    assert.equal(variables.size, 200);
    assert.equal(variables.get("list.0"), `"${"y".repeat(200)}…"`);
    await page.fill("#member-filter", "no such id");
    await shows("#members-note", ["No members."]);
    await page.fill("#member-filter", "");

    now.core.close();
    await shows("#client-note", ["This client has left."]);
  });

  it("shows a group and a client on another node, live and as text", async () => {
    const values = { name: MARKUP, [MARKUP]: [true], born: new Date(0), greet() {} };
    const [now, neighbour] = await Promise.all([connectReady(b, { values }), connectReady(a)]);
    await Promise.all([now.join(MARKUP), now.join("lobby"), neighbour.join("lobby")]);
    await a.group(MARKUP).set("topic", MARKUP);

    await shows("#groups li", ["everyone2", `${MARKUP}1`, "lobby2"]);
    await choose("groups", MARKUP);
    await shows("#group-name", [MARKUP]);
    await shows("#members li", [now.core.clientId]);
    assert.deepEqual([...(await variablesIn("group-variables"))], [["topic", `"${MARKUP}"`]]);

    await choose("members", now.core.clientId);
    await shows("#client-groups li", [MARKUP, "lobby"]);
    now.score = { total: 7 };
    const expected = {
      name: `"${MARKUP}"`,
      [`${MARKUP.replace(".", "\\.")}.0`]: "true",
      born: "1970-01-01T00:00:00Z",
      greet: "function",
      "score.total": "7",
    };
    await eventually(async () => {
      const shown = await variablesIn("client-variables");
      for (const [path, text] of Object.entries(expected)) assert.equal(shown.get(path), text);
    });
    assert.equal(await page.locator("img").count(), 0);

    await photograph("inspector-wide");
    await page.setViewportSize({ width: 375, height: 700 });
    await page.emulateMedia({ colorScheme: "dark" });
    assert.ok(await page.evaluate(() => document.documentElement.scrollWidth <= 375));
    await photograph("inspector-narrow");
    await choose("groups", "everyone");
  });

  it("kicks a client once on a double click, and says so", async () => {
    const now = await connectReady(b);
    await choose("members", now.core.clientId);
    await shows("#client-id", [now.core.clientId]);
    await page.getByLabel("Reason").fill("Be nice");
    // The second click comes before the answer to the first, however fast the server is.
    await page.locator("#kick button").evaluate((button) => [button.click(), button.click()]);

    await eventually(() => now.core.state === "closed");
    await shows("#members li", []);
    await shows("#client-note, #kick-note", ["This client was kicked.", ""]);
  });

  it("kicks a client of another node, by keyboard", async () => {
    const now = await connectReady(b);
    const reasons = [];
    now.core.on("disconnect", ({ code, message }) => reasons.push([code, message]));

    await page.locator("#members button", { hasText: now.core.clientId }).press("Enter");
    await shows("#client-id", [now.core.clientId]);
    await shows("#members :focus", [now.core.clientId]);
    await page.getByLabel("Reason").fill("Be nice");
    await page.keyboard.press("Enter");

    await eventuallyEqual(() => reasons, [["kicked", "Be nice"]]);
    await shows("#client-note", ["This client was kicked."]);
  });

  it("shows the rooms of all nodes as text, and counts them in the metrics", async () => {
    const now = await connectReady(b);
    const ids = [MARKUP, ...Array.from({ length: 15 }, (_, index) => `page ${10 + index}`)];
    const diaries = ids.map((id) => now.core.join("diary", id));
    for (const diary of diaries) await diary.ready().then(() => diary.write(MARKUP));
    await diaries[0].remind("bedtime", 3_600_000);

    await shows(
      "#rooms bdi",
      ids.map((id) => `diary/${id}`),
    );
    const [here, there] = [await a.stats(), await b.stats()];
    const owners = await texts("#rooms td:nth-child(2)");
    const owned = ({ node }) => owners.filter((owner) => owner === node).length;
    assert.deepEqual([here, there].map(owned), [here.rooms.loaded, there.rooms.loaded]);
    assert.match((await texts("#rooms td:last-child"))[0], /^[\d.]+ ms$/);

    await choose("rooms", MARKUP);
    await shows("#room-name", [`diary/${MARKUP}`]);
    await shows("#room-members li", [now.core.clientId]);
    await shows("#room-alarms dt", ["bedtime"]);
    await shows("#room-work dt", ["version", "unsentTells", "tasks", "summary"]);
    assert.deepEqual(Object.fromEntries(await variablesIn("room-state")), {
      lines: "1",
      last: `"${MARKUP}"`,
    });
    assert.equal(await page.locator("img").count(), 0);
    assert.ok(await page.evaluate(() => document.documentElement.scrollWidth <= innerWidth));
    await photograph("inspector-rooms-narrow");
    await page.setViewportSize({ width: 1280, height: 900 });
    await photograph("inspector-rooms-wide");
    await page.fill("#room-filter", "page 12");
    await shows("#rooms bdi", ["diary/page 12"]);
    await page.fill("#room-filter", "Diary/PAGE 13");
    await shows("#rooms bdi", ["diary/page 13"]);

    await eventuallyShows({
      rooms: here.rooms.loaded,
      room_members: here.rooms.loaded,
      room_loads_total: here.rooms.loaded,
      room_store_failures_total: 0,
    });
    assert.ok((await scrape()).room_store_writes_seconds_sum > 0);
    for (const diary of diaries) await diary.burn();
  });

  it("leads from a user to its node and rooms, and from a room of 130 to each member", async (t) => {
    const proxy = await startProxy(a);
    t.after(() => proxy.close());
    const longName = `Grace ${"Hopper ".repeat(20)}`.trim();
    const [ada, grace, ...crowd] = await Promise.all([
      connectReady(b, { auth: "Ada" }),
      connectReady(proxy, { auth: longName }),
      ...Array.from({ length: 128 }, () => connectReady(a)),
    ]);
    const seats = [ada, grace, ...crowd].map((now) => now.core.join("diary", "Design Team"));
    await Promise.all(seats.map((seat) => seat.ready()));

    await page.fill("#member-filter", "Ada");
    await choose("members", ada.core.clientId);
    await shows("#client-user, #client-node", ["Ada", (await b.stats()).node]);
    await choose("client-rooms", "diary/Design Team");
    await shows("#room-name", ["diary/Design Team"]);
    await eventuallyEqual(() => page.locator("#room-members li").count(), 130);

    await page.fill("#room-member-filter", "grace hopper");
    await shows("#room-members .user", [longName]);
    await choose("room-members", grace.core.clientId);
    await shows("#client-user, #client-node", [longName, (await a.stats()).node]);
    await shows("#client-rooms li", ["diary/Design Team"]);
    await photograph("inspector-member");

    proxy.refusing = true;
    proxy.cut();
    await shows("#room-members .away", ["away"]);
    const isInSight = (list) =>
      list.querySelector(".away").getBoundingClientRect().right <=
      list.getBoundingClientRect().right;
    assert.ok(await page.locator("#room-members").evaluate(isInSight));
    await photograph("inspector-away");
    await page.getByLabel("Reason").fill("Gone too long");
    await page.getByRole("button", { name: "Kick" }).dblclick();
    await shows("#client-note, #kick-note", ["This client was kicked.", ""]);
    await seats[0].burn();
  });

  // These end the nodes, so they come last.
  const stateOf = async (node) => (await texts(`#nodes tr:has-text("${node}") .state`))[0];

  it("works without WebSocket, and tells a stopped node from a dead one", async () => {
    await page.close();
    page = await openPage(browser, `${admin}/inspector/`, { withoutWebSocket: true });
    const [c] = await cluster.grow();
    const [idOfB, idOfC] = [(await b.stats()).node, (await c.stats()).node];
    await shows("#nodes .state", ["serving", "serving", "serving"]);
    await eventually(async () => (await texts("#nodes small")).every(Boolean));
    const names = await texts("#nodes tbody th");

    await c.terminate();
    await b.kill();
    await eventuallyEqual(() => Promise.all([idOfB, idOfC].map(stateOf)), ["silent", "stopped"]);
    assert.deepEqual(await texts("#nodes tbody th"), names, "they keep their addresses");
    await photograph("inspector-stopped");
  });

  it("says that it is out of date when its own node dies, and blames no node", async () => {
    const { node } = await a.stats();
    await a.kill();
    await shows("#link", ["Out of date: this page's node does not answer"]);
    await page.evaluate(() => {
      const real = performance.now.bind(performance);
      performance.now = () => real() + 60_000;
    });
    const drawn = await page.locator("#charts").innerHTML();
    await eventually(async () => (await page.locator("#charts").innerHTML()) !== drawn);
    assert.equal(await stateOf(node), "unknown");
    await photograph("inspector-out-of-date");
  });
});
