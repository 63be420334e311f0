import { mkdirSync, readFileSync, rmSync, writeFileSync } from "node:fs";
import { join } from "node:path";
import { setTimeout as sleep } from "node:timers/promises";
import { assertIdle, closeClients, eventually, ROOT, startCluster } from "../../support/index.js";
import { checkHistory } from "../checker/check.js";
import { inNode } from "./clients.js";
import { abridged, History } from "./history.js";
import { Links } from "./links.js";
import { LARGE_VALUE, Member } from "./member.js";
import { NODE_FAULTS } from "./node-faults.js";
import { Pages } from "./pages.js";
import { seededRandom } from "./random.js";
import { makeSchedule, NODES } from "./schedule.js";

const MEMBERS_PER_ROOM = 45;
/** Longer than a call's deadline, and than a heartbeat timeout followed by a resume window. */
const SETTLING_TIME = 50_000;
/** Longer than the longest partition and its healing. */
const TELL_WITHIN = 45_000;
/** The violations that waiting can still mend. */
const TRANSIENT = ["lost", "untoldGap", "ghost", "missingMember", "diverged", "lostWrite"];

/**
 * Runs clients against three nodes under a schedule of faults, and checks what happened.
 *
 * @param settings Those of `makeSchedule`, and `deliveries` to reach, `rate` in calls a second,
 *   `pages` to open in Chromium, `megabytes` for `everyone` to hold,
 *   `now` for the nodes, the `network` that partitions need, and `progress` to get lines of text
 * @returns `{events, violations, failure, folder}`. A `failure` is the error that cut the run
 *   short, and the folder holds the history and the nodes' logs
 */
export async function runFaults(settings) {
  const run = new Run(settings);
  const failure = await run.perform().catch((error) => error);
  await run.stop();
  return { events: run.events, violations: run.violations, failure, folder: run.folder };
}

class Run {
  history = new History();
  members = [];
  pages = new Pages();
  events = [];
  violations = [];
  #background = [];
  #traffic;

  constructor(settings) {
    this.settings = settings;
    this.random = seededRandom(settings.seed + 1);
    const roomCount = Math.max(6, Math.round((settings.clients * 3) / MEMBERS_PER_ROOM));
    this.rooms = Array.from({ length: roomCount }, (_, index) => `room${index}`);
    this.folder = join(ROOT, `deploy/target/faults/seed-${settings.seed}`);
    rmSync(this.folder, { recursive: true, force: true });
    mkdirSync(this.folder, { recursive: true });
  }

  get everyone() {
    return [...this.members, ...this.pages.members];
  }

  async perform() {
    const { seed, network, now, clients, deliveries, pages = 0, megabytes = 0 } = this.settings;
    this.cluster = await startCluster(NODES, (index) => ({
      verticle: "FaultVerticle",
      // Each relay is an origin of its own.
      now: { allowedOrigins: ["*"], ...now },
      ...(megabytes > 0 && { heap: "512m" }),
      app: { records: this.#recordsOf(index) },
      ...network?.hostOf(index),
    }));
    for (let part = 0; part < (megabytes * 1e6) / LARGE_VALUE; part++) {
      const text = `${part} `.padEnd(LARGE_VALUE, "x");
      await this.cluster.nodes[0].everyone.set(`everyone.part${part}`, text);
    }
    const entering = Array.from({ length: clients }, (_, index) => this.#enter(`c${index}`, index));
    this.members = await Promise.all(entering);
    for (let index = 0; index < pages; index++)
      await this.pages.enter(this.#nodesFrom(index), this);
    this.pages.startBreaking(seed + 2, this.history);
    this.#startTraffic();

    const steps = makeSchedule(this.settings);
    for (const [index, step] of steps.entries()) {
      const node = await this.#take(step, index);
      this.#report(`step ${index + 1} of ${steps.length}: ${step.fault} ${node?.name ?? ""}`);
    }
    for (const failure of await Promise.all(this.#background)) if (failure) throw failure;
    await this.#reach(deliveries);

    clearInterval(this.#traffic);
    this.pages.stopBreaking();
    this.#report("waiting for the cluster to settle");
    await this.#waitFor(() => this.history.pending === 0);
    await this.#waitFor(async () => {
      await this.#check();
      return !this.violations.some(({ kind }) => TRANSIENT.includes(kind));
    });
    await this.#leaveNothingBehind();
  }

  async stop() {
    clearInterval(this.#traffic);
    if (this.events.length === 0) this.events = this.history.events;
    closeClients();
    await this.pages.stop();
    await this.cluster?.stop();
    for (const { name, log } of this.cluster?.nodes ?? []) {
      writeFileSync(join(this.folder, `${name}.log`), log);
    }
    const lines = this.events.map((event) => JSON.stringify(event));
    writeFileSync(join(this.folder, "history.jsonl"), lines.join("\n"));
  }

  async #enter(name, index) {
    const links = await Links.to(this.#nodesFrom(index));
    return Member.enter(name, inNode(links), this, links);
  }

  /** Calls go out in short bursts, so that one client has several in flight. */
  #startTraffic() {
    const start = this.history.now;
    let made = 0;
    this.#traffic = setInterval(() => {
      while (made < ((this.history.now - start) * this.settings.rate) / 1000) {
        const member = this.#anyMember();
        const burst = this.random.between(1, 4);
        for (let call = 0; call < burst; call++) member.act(this.everyone);
        made += burst;
      }
    }, 10);
  }

  /** The pages are few, and get a third of the turns. */
  #anyMember() {
    const { members: pages } = this.pages;
    const isPage = pages.length > 0 && this.random.between(1, 3) === 1;
    return this.random.pick(isPage ? pages : this.members);
  }

  async #take(step, index) {
    const { cluster, history, members } = this;
    const tasks = [
      ...step.cuts.map((cut) => this.#cut(cut)),
      ...step.bursts.map(({ delay }) => sleep(delay).then(() => this.#anyMember().burst())),
      this.#visit(step.visit, index),
    ];
    this.#background.push(...tasks.map((task) => task.catch((failure) => failure)));
    await sleep(step.delay);
    const node = step.fault === "kill" ? this.#victim(step.node) : cluster.nodes[step.node];
    history.add({ type: "step", fault: step.fault, node: node?.name });
    const { network } = this.settings;
    await NODE_FAULTS[step.fault]({ step, node, cluster, network, history, members });
    await cluster.formed();
    return node;
  }

  /** A node that has just started has few clients, and killing it would show little. */
  #victim(index) {
    const clientsOn = (node) => this.members.filter(({ links }) => links.node === node).length;
    return this.#nodesFrom(index).find((node) => clientsOn(node) >= this.members.length / 5);
  }

  #nodesFrom(index) {
    const { nodes } = this.cluster;
    return nodes.map((_, offset) => nodes[(index + offset) % NODES]);
  }

  async #cut({ client, delay, ...cut }) {
    await sleep(delay);
    const inTurn = [...this.members.slice(client), ...this.members.slice(0, client)];
    const isUp = (member) => member.connected && !member.disturbed;
    // Whoever finds a client takes it in the same turn, before another cut can.
    const { returned } = await eventually(() => {
      const member = inTurn.find(isUp);
      return member ? { returned: member.cut(cut) } : false;
    });
    await returned;
  }

  async #visit({ duration, goodbye }, index) {
    const visitor = await this.#enter(`visitor${index}`, index);
    await sleep(duration);
    await visitor.quit({ goodbye });
  }

  async #reach(deliveries) {
    while (this.history.deliveries < deliveries) {
      const next = Math.min(deliveries, this.history.deliveries + 20_000);
      await eventually(() => this.history.deliveries >= next, { timeout: 120_000 });
      this.#report(`sending until ${deliveries} deliveries`);
    }
  }

  /** Gives up quietly: what is still wrong then is for the checker to report. */
  async #waitFor(condition) {
    const deadline = this.history.now + SETTLING_TIME;
    do await sleep(1000);
    while (!(await condition()) && this.history.now < deadline);
  }

  async #check() {
    const audits = await Promise.all(this.cluster.nodes.map((node) => this.#audit(node)));
    const views = await Promise.all(this.everyone.map((member) => member.view()));
    const records = this.cluster.nodes.flatMap((_, index) => {
      const lines = readFileSync(this.#recordsOf(index), "utf8").split("\n").slice(0, -1);
      return lines.map((line) => JSON.parse(line));
    });
    this.events = this.history.events.concat(records, views, audits);
    const { freezes, partitions } = this.settings;
    const options = freezes || partitions ? { tellWithin: TELL_WITHIN } : {};
    this.violations = checkHistory(this.events, options);
  }

  async #audit(node) {
    const members = { everyone: await node.everyone.members() };
    const variables = { everyone: await node.everyone.get("everyone") };
    for (const room of this.rooms) {
      members[room] = await node.group(room).members();
      variables[room] = await node.group(room).get(room);
    }
    return {
      type: "audit",
      node: node.name,
      members,
      variables: abridged(JSON.stringify(variables)),
    };
  }

  async #leaveNothingBehind() {
    closeClients();
    await Promise.all(this.pages.members.map(({ client }) => client.close()));
    await Promise.all(this.rooms.map((room) => this.cluster.nodes[0].removeGroup(room)));
    await assertIdle(this.cluster.nodes);
  }

  #recordsOf(index) {
    return join(this.folder, `records-${index}.jsonl`);
  }

  #report(text) {
    const seconds = String(Math.round(this.history.now / 1000)).padStart(4);
    this.settings.progress?.(`${seconds} s  ${text} (${this.history.deliveries} deliveries)`);
  }
}
