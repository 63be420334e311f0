import assert from "node:assert/strict";
import { randomBytes } from "node:crypto";
import { delimiter, join } from "node:path";
import { pathToFileURL } from "node:url";
import { connect as connectNew } from "../../../web-client/dist/node.js";
import {
  eventually,
  eventuallyEqual,
  JAR,
  ROOT,
  startCluster,
  TRANSPORTS,
  within,
} from "../support/index.js";
import { assertArrivedOnce, assertCallsSettledTruly } from "./checks.js";
import { nodeMember, pageMember } from "./members.js";
import { assertRoomsWhole, fillUnusedRooms } from "./room-checks.js";

const PAGES = join(import.meta.dirname, "../browser/pages");
const CURRENT_SCRIPT = join(ROOT, "web-client/dist/now.js");
const PATIENT = { timeout: 60_000 };

const idOf = (node) => [...node.log.matchAll(/node (\S+) is ready/g)].at(-1)[1];
const runAll = (members, method, argument) =>
  Promise.all(members.map((member) => member.run(method, argument)));
const roundsOf = async (members) => (await runAll(members, "status")).map(({ rounds }) => rounds);

/**
 * Starts a cluster of a built release, and restarts its nodes under load. Each step names a node,
 * its `age` before the step, and how it must `end`. It comes back new, unless `staysOld` is set.
 * With `rooms`, a list of ids, the members also use those counters of RoomsVerticle.
 */
export async function upgradeUnderLoad(t, { release, browser, steps, options, rooms = [] }) {
  // The app stays as it was compiled against the release.
  const current = [JAR, release.app].join(delimiter);
  const cluster = await startCluster(new Set(steps.map(({ name }) => name)).size, {
    ...options,
    classPath: release.server,
    args: ["--pages", PAGES],
  });
  t.after(() => cluster.stop());
  const atlas = Array.from({ length: 100 }, () => randomBytes(5_000).toString("hex"));
  await cluster.nodes[0].everyone.set("atlas", atlas);
  const assertUnusedRoomsKept = rooms.length > 0 && (await fillUnusedRooms(cluster.nodes[0]));

  const members = await startMembers(t, cluster.nodes[0], release, browser);
  const ids = await within(runAll(members, "join", rooms), "all to join", PATIENT);
  const partnerOf = (index) => (index + 1) % members.length;
  await Promise.all(members.map((member, index) => member.run("start", ids[partnerOf(index)])));

  const kills = [];
  for (const [number, { name, age, end, staysOld }] of steps.entries()) {
    const victim = cluster.nodes.find((node) => node.name === name);
    const survivors = cluster.nodes.filter((node) => node !== victim);
    const survivorFor = (index) => survivors[(index + number) % survivors.length];
    assert.equal(victim.options.classPath === current, age === "new");

    // The last two members only watch: they stay on nodes that live on.
    await place(members, (index) => (index < members.length - 2 ? victim : survivorFor(index)));
    const from = await playRounds(members);
    const ended = victim[end]();
    for (const [index, { proxy }] of members.entries()) proxy.target = survivorFor(index);
    const { code } = await ended;
    if (end === "terminate") assert.equal(code, 0, victim.log);
    const to = await playRounds(members);
    if (end === "kill") kills.push({ from, to });

    if (!staysOld) victim.options.classPath = current;
    await victim.start();
    await cluster.formed();
  }
  await place(members, (index) => cluster.nodes[index % cluster.nodes.length]);
  await playRounds(members);
  await within(runAll(members, "stop"), "the last calls", PATIENT);

  await eventually(async () => {
    const reports = await runAll(members, "report");
    for (const { name, reconnects } of reports) {
      assert.ok(!reconnects.includes(false), `${name} lost its session`);
    }
    for (const [index, report] of reports.entries()) {
      assert.ok(report.reconnects.length > 0);
      assert.equal(report.id, ids[index]);
      assertCallsSettledTruly(report, (round) =>
        kills.some(({ from, to }) => round > from[index] && round <= to[index]),
      );
      for (const { heard, name } of reports) assertArrivedOnce(report, "say", heard, name);
      const partner = reports[partnerOf(index)];
      assertArrivedOnce(report, "ask", partner.asked, partner.name);
    }
  });

  const rounds = await roundsOf(members);
  const latest = Object.fromEntries(members.map(({ name }, index) => [name, rounds[index]]));
  for (const [index, { name, run, problems }] of members.entries()) {
    await eventuallyEqual(() => run("variable", "latest"), latest);
    assert.ok(String(await run("variable", "atlas")) === String(atlas), `${name}'s atlas`);
    const client = cluster.nodes[0].client(ids[index]);
    assert.deepEqual(await client.get("profile"), { name, tags: ["set", "once"] });
    assert.equal(await client.get("turn"), rounds[index]);
    assert.deepEqual(problems, []);
  }
  for (const node of cluster.nodes) {
    assert.deepEqual(await node.group("room").members(), ids.toSorted());
    assert.deepEqual(await node.group("room").get("latest"), latest);
    assert.ok(String(await node.everyone.get("atlas")) === String(atlas), `${node.name}'s atlas`);
  }
  if (rooms.length > 0) {
    await assertRoomsWhole(() => runAll(members, "report"), cluster.nodes[0], rooms);
    await assertUnusedRoomsKept(cluster.nodes[0]);
  }
  t.diagnostic(`${rounds.reduce((sum, count) => sum + count)} rounds`);
}

async function startMembers(t, node, release, browser) {
  const { connect: connectOld } = await import(pathToFileURL(release.nodeClient));
  const members = [];
  t.after(() => Promise.allSettled(members.map((member) => member.run("close"))));
  // Not over XHR: between a page and a node of the first release, a cut can lose what the browser repeats.
  members.push(await pageMember("oldPage", node, browser, "websocket"));
  members.push(await pageMember("newPage", node, browser, "websocket", CURRENT_SCRIPT));
  for (const [index, transport] of TRANSPORTS.entries()) {
    members.push(await nodeMember(`old${index}`, node, connectOld, transport));
    members.push(await nodeMember(`new${index}`, node, connectNew, transport));
  }
  members.push(await nodeMember("oldWatcher", node, connectOld, "websocket"));
  members.push(await nodeMember("newWatcher", node, connectNew, "websocket"));
  return members;
}

/** Moves each member that is elsewhere to its node, by cutting its link. */
function place(members, nodeFor) {
  const move = async ({ name, proxy, run }, index) => {
    const node = nodeFor(index);
    proxy.target = node;
    if ((await run("status")).node !== idOf(node)) proxy.cut();
    await eventually(async () => {
      const { node: at, state } = await run("status");
      assert.deepEqual({ name, at, state }, { name, at: idOf(node), state: "connected" });
    }, PATIENT);
  };
  return Promise.all(members.map(move));
}

/** Waits until each member has played some more rounds, and gives how many each has played. */
async function playRounds(members) {
  const before = await roundsOf(members);
  return eventually(async () => {
    const rounds = await roundsOf(members);
    const stuck = members.filter((_, index) => rounds[index] < before[index] + 3);
    assert.equal(stuck.map(({ name }) => name).join(), "", "Some members make no progress");
    return rounds;
  }, PATIENT);
}
