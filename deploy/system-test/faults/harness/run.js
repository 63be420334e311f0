import { mkdirSync, readFileSync, rmSync, writeFileSync } from "node:fs";
import { join } from "node:path";
import { setTimeout as sleep } from "node:timers/promises";
import {
  assertNoExceptions,
  closeClients,
  eventually,
  ROOT,
  startCluster,
} from "../../support/index.js";
import { History } from "./history.js";
import { Links } from "./links.js";
import { NODE_FAULTS } from "./node-faults.js";
import { seededRandom } from "./random.js";
import { DEFAULT_NODES, makeSchedule } from "./schedule.js";

/**
 * Clients and nodes under a schedule of faults. A subclass is the workload: it has `perform`,
 * `enter(name, links)` to make a member, and `victimOf(step, index)` to choose a node.
 */
export class Run {
  history = new History();
  members = [];
  events = [];
  violations = [];
  #background = [];
  #traffic;

  /**
   * @param settings Those of `makeSchedule`, and `deliveries` to reach, `rate` in calls a second,
   *   `now` for the nodes, the `network` that partitions need, and `progress` to get lines of text
   */
  constructor(settings, folderName) {
    this.settings = settings;
    this.random = seededRandom(settings.seed + 1);
    this.folder = join(ROOT, "deploy/target/faults", folderName);
    rmSync(this.folder, { recursive: true, force: true });
    mkdirSync(this.folder, { recursive: true });
  }

  /**
   * Gives `{events, violations, failure, folder}`. A `failure` is the error that cut the run short,
   * and the folder holds the history and the nodes' logs.
   */
  async complete() {
    const failure = await this.perform()
      .then(assertNoExceptions)
      .catch((error) => error);
    await this.stop();
    return { events: this.events, violations: this.violations, failure, folder: this.folder };
  }

  async startNodes({ app, ...options }) {
    const { nodes = DEFAULT_NODES, timeout } = this.settings;
    // As by default, Hazelcast gives a silent node up a little before the links do.
    const heartbeat = `-Dhazelcast.max.no.heartbeat.seconds=${Math.floor((0.8 * timeout) / 1000)}`;
    this.cluster = await startCluster(nodes, (index) => ({
      ...options,
      ...(timeout && { now: { ...options.now, nodeTimeout: timeout }, jvmArgs: [heartbeat] }),
      app: { ...app, records: this.#recordsOf(index) },
      ...this.settings.network?.hostOf(index),
    }));
  }

  async admitClients() {
    const enter = (_, index) => this.#enter(`c${index}`, index);
    this.members = await Promise.all(Array.from({ length: this.settings.clients }, enter));
  }

  /** The members make calls for as long as this takes. */
  async followSchedule() {
    this.#startTraffic();
    const steps = makeSchedule(this.settings);
    for (const [index, step] of steps.entries()) {
      const node = await this.#take(step, index);
      this.report(`step ${index + 1} of ${steps.length}: ${step.fault} ${node?.name ?? ""}`);
    }
    for (const failure of await Promise.all(this.#background)) if (failure) throw failure;
    await this.#reach(this.settings.deliveries);
    clearInterval(this.#traffic);
    this.report("waiting for the cluster to settle");
  }

  async stop() {
    clearInterval(this.#traffic);
    if (this.events.length === 0) this.events = this.history.events;
    closeClients();
    await this.cluster?.stop();
    for (const { name, log } of this.cluster?.nodes ?? []) {
      writeFileSync(join(this.folder, `${name}.log`), log);
    }
    const lines = this.events.map((event) => JSON.stringify(event));
    writeFileSync(join(this.folder, "history.jsonl"), lines.join("\n"));
  }

  /** Gets the nodes that remain in a long freeze or partition, which lasts until this is done. */
  async whileSilent(_others, _since) {}

  anyMember() {
    return this.random.pick(this.members);
  }

  /** The events that the nodes have written down so far. */
  records() {
    return this.cluster.nodes.flatMap((_, index) => {
      const lines = readFileSync(this.#recordsOf(index), "utf8").split("\n").slice(0, -1);
      return lines.map((line) => JSON.parse(line));
    });
  }

  async #enter(name, index) {
    return this.enter(name, await Links.to(this.nodesFrom(index)));
  }

  /** Calls go out in short bursts, so that one client has several in flight. */
  #startTraffic() {
    const start = this.history.now;
    let made = 0;
    this.#traffic = setInterval(() => {
      while (made < ((this.history.now - start) * this.settings.rate) / 1000) {
        const member = this.anyMember();
        const burst = this.random.between(1, 4);
        for (let call = 0; call < burst; call++) member.act(this.everyone);
        made += burst;
      }
    }, 10);
  }

  async #take(step, index) {
    const { cluster, database, history, members } = this;
    const tasks = [
      ...step.cuts.map((cut) => this.#cut(cut)),
      ...step.bursts.map(({ delay }) => sleep(delay).then(() => this.anyMember().burst())),
      this.#visit(step.visit, index),
    ];
    this.#background.push(...tasks.map((task) => task.catch((failure) => failure)));
    await sleep(step.delay);
    const node = this.victimOf(step, index);
    history.add({ type: "step", fault: step.fault, node: node?.name });
    const { network } = this.settings;
    const meanwhile = (others, since) => this.whileSilent(others, since);
    const run = { step, node, cluster, database, network, history, members, meanwhile };
    await NODE_FAULTS[step.fault](run);
    await cluster.formed();
    history.add({ type: "mended" });
    return node;
  }

  nodesFrom(index) {
    const { nodes } = this.cluster;
    return nodes.map((_, offset) => nodes[(index + offset) % nodes.length]);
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
      this.report(`sending until ${deliveries} deliveries`);
    }
  }

  /** Gives up quietly: what is still wrong then is for the checker to report. */
  async waitFor(condition, patience) {
    const deadline = this.history.now + patience;
    do await sleep(1000);
    while (!(await condition()) && this.history.now < deadline);
  }

  #recordsOf(index) {
    return join(this.folder, `records-${index}.jsonl`);
  }

  report(text) {
    const seconds = String(Math.round(this.history.now / 1000)).padStart(4);
    this.settings.progress?.(`${seconds} s  ${text} (${this.history.deliveries} deliveries)`);
  }
}
