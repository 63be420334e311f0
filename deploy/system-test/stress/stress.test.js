// Looks for races, which the simulator cannot show because it has one thread. Two nodes of four
// loops each are kept over their limit on backlog. STRESS_SECONDS=600 makes it run longer.
import assert from "node:assert/strict";
import { test } from "node:test";
import { setTimeout as sleep } from "node:timers/promises";
import { assertCounted, joinCounter, startingAt, upTo } from "../rooms/players.js";
import {
  assertIdle,
  assertNoExceptions,
  closeClients,
  connect,
  connectReady,
  eventually,
  eventuallyEqual,
  startCluster,
  TRANSPORTS,
} from "../support/index.js";
import { startRelay } from "../support/relay.js";

const SECONDS = Number(process.env.STRESS_SECONDS ?? 5);
const LOOPS = 4;
const MEMBERS = 16;
const ROOMS = 4;
const SLOW_READERS = 80;

const NODE = {
  verticle: "StressVerticle",
  instances: LOOPS,
  // With loops to spare, no two instances get the same one.
  jvmArgs: ["-XX:ActiveProcessorCount=8"],
  now: {
    maxNodeBacklog: 1 << 20,
    maxClientBacklog: 1 << 20,
    maxCallsInFlight: 64,
    latestOnly: ["hot"],
    callTimeout: 90_000,
    closureTimeout: 3_000,
    journalSize: 8 << 20,
  },
};

test("clients that keep up lose nothing while others overload four loops on two nodes", async (t) => {
  const cluster = await startCluster(2, NODE);
  t.after(() => cluster.stop());
  t.after(closeClients);
  const { nodes } = cluster;
  const relays = await Promise.all(nodes.map(startRelay));
  const slowRelays = await Promise.all(nodes.map(startRelay));
  for (const relay of slowRelays) relay.bytesPerSecond = 10_000;
  const members = [];
  const threads = new Set();
  for (let index = 0; index < MEMBERS; index++) {
    const targets = startingAt(index < 12 ? nodes : relays, index);
    const now = await (index < 2 * LOOPS
      ? connectToAnotherLoop(targets, threads)
      : connectReady(targets));
    members.push(await enterMember(now, index));
  }

  const load = new Load();
  for (const member of members) {
    for (let i = 0; i < 2; i++) load.repeat(() => shout(member));
    load.repeat(async () => member.results.push(await member.room.add()));
    load.repeat(async () => load.threads.add(await member.now.thread()), 50);
  }
  for (const index of upTo(SLOW_READERS)) load.repeat(() => readSlowly(slowRelays, index, load));
  for (const node of nodes) load.repeat(() => callTooMuch(node, load), 100);
  load.repeat(() => cutSomeLinks(relays, members), 300);
  load.repeat(() => Promise.all(nodes.map((node) => node.stats())), 20);
  await load.runUntil(
    () =>
      load.threads.size === 2 * LOOPS &&
      load.shed >= SLOW_READERS &&
      load.refused > 0 &&
      members.some(({ resumes }) => resumes.length > 0),
  );

  await assertNothingLost(members);
  closeClients();
  // The nodes would take long to hear the goodbyes of the slow readers otherwise.
  for (const relay of slowRelays) relay.bytesPerSecond = Infinity;
  for (const id of await nodes[0].everyone.members()) {
    await nodes[0].client(id).kick("The test is over").catch(unless("no_such_client"));
  }
  for (const group of ["hall", "hot"]) await nodes[0].removeGroup(group);
  await assertIdle(nodes);
  for (const node of nodes) {
    await eventuallyEqual(
      () => node.stats().then(({ backlog, intake }) => [backlog, intake]),
      [0, 0],
    );
    assert.doesNotMatch(node.log, /SEVERE (?!ConnectionBase)/);
  }
  const shouts = members.reduce((sum, { sent }) => sum + sent, 0);
  t.diagnostic(`${shouts} shouts, ${load.shed} sessions shed, ${load.refused} calls refused`);
});

/** Runs steps over and over, side by side, and notes what they have brought about. */
class Load {
  running = true;
  threads = new Set();
  shed = 0;
  refused = 0;
  #failures = [];
  #loops = [];

  repeat(step, pause = 0) {
    const loop = async () => {
      while (this.running) {
        await step();
        if (pause > 0) await sleep(pause);
      }
    };
    this.#loops.push(loop().catch((failure) => this.#failures.push(failure)));
  }

  async runUntil(isEnough) {
    const end = Date.now() + SECONDS * 1000;
    const isOver = () => this.#failures.length > 0 || (Date.now() > end && isEnough());
    await eventually(isOver, { timeout: SECONDS * 1000 + 120_000 })
      .catch(() => assert.fail(`Too little stress: ${[...this.threads]}, ${JSON.stringify(this)}`))
      .finally(() => {
        this.running = false;
      });
    await Promise.all(this.#loops);
    assertNoExceptions();
    assert.deepEqual(this.#failures, []);
  }
}

/** A client's random id decides which loop runs its calls, so this tries until it is a new one. */
async function connectToAnotherLoop(targets, threads) {
  for (let attempt = 0; attempt < 200; attempt++) {
    const now = await connectReady(targets);
    const thread = await now.thread();
    if (!threads.has(thread)) {
      threads.add(thread);
      return now;
    }
    now.core.close();
  }
  assert.fail(`No loop runs calls but these: ${[...threads]}`);
}

/** A client that keeps up. It is in a room and in the hall, and every other one has hot values. */
async function enterMember(now, index) {
  const member = await joinCounter(now, `room-${index % ROOMS}`);
  Object.assign(member, { index, name: `m${index}`, sent: 0, heard: {}, resumes: [], results: [] });
  const { heard, resumes } = member;
  now.hear = (sender, number) => {
    heard[sender] ??= [];
    heard[sender].push(number);
  };
  now.core.on("reconnect", ({ resumed }) => resumes.push(resumed));
  await now.join("hall");
  if (index % 4 >= 2) await now.join("hot");
  return member;
}

async function shout(member) {
  const { now, index, name, heard, resumes } = member;
  const number = ++member.sent;
  await now[index % 5 === 0 ? "shoutFromWorker" : "shout"](name, number).catch((failure) => {
    const facts = `heard ${heard[name]?.at(-1)} of its own, resumed ${resumes}`;
    assert.fail(`Shout ${number} of ${name} failed (${facts}): ${failure.message}`);
  });
}

/** Joins the groups and a room, and stays until its node has ended its session. */
async function readSlowly(relays, index, load) {
  const relay = relays[index % 2];
  const transport = TRANSPORTS[index % 7 === 0 ? 1 : 0];
  const now = connect(relay, {
    transport,
    reconnectAttempts: 0,
    connectTimeout: 60_000,
    values: { hear() {} },
  });
  let isClosed = false;
  now.core.on("close", () => {
    isClosed = true;
  });
  now.core.on("error", () => {});
  await eventually(() => isClosed || Boolean(now.join), { timeout: 120_000 });
  const id = now.core.clientId;
  if (!isClosed) {
    now.core.join("counter", "crowd").core.on("error", () => {});
    for (const group of index % 2 ? ["slow"] : ["hot", "slow"]) now.join(group);
    while (load.running && (await relay.target.everyone.has(id))) {
      await sleep(300);
    }
    if (load.running) load.shed++;
  }
  now.core.close();
}

/** Cuts one link at each relay, and waits until all members are served again. */
async function cutSomeLinks(relays, members) {
  const answerAll = () => Promise.all(members.map(({ now }) => now.echo()));
  for (const relay of relays) relay.breakAt("duringAnswer");
  await answerAll();
  for (const relay of relays) relay.disarm();
  await answerAll();
}

/** Makes more calls at once than a client may have in flight. Each must still settle. */
async function callTooMuch(node, load) {
  const now = connect(node);
  await now.ready();
  const outcomes = await Promise.allSettled(upTo(100).map((n) => now.write("own", n)));
  for (const { reason } of outcomes.filter(({ status }) => status === "rejected")) {
    assert.equal(reason.code, "rate_limited", reason.message);
    load.refused++;
  }
  now.core.close();
}

async function assertNothingLost(members) {
  const last = Object.fromEntries(members.map(({ name, sent }) => [name, sent]));
  for (const { now, index, name, heard, resumes } of members) {
    assert.ok(!resumes.includes(false), `${name} lost its session`);
    await eventuallyEqual(() => ({ ...now.last }), last);
    if (index % 4 >= 2) await eventuallyEqual(() => ({ ...now.hot }), last);
    for (const sender of members) assert.deepEqual(heard[sender.name], upTo(sender.sent));
  }
  for (let room = 0; room < ROOMS; room++) {
    const inRoom = members.filter(({ index }) => index % ROOMS === room);
    await assertCounted(
      inRoom,
      inRoom.flatMap(({ results }) => results),
    );
  }
}

const unless = (code) => (failure) => assert.equal(failure.code, code, failure.message);
