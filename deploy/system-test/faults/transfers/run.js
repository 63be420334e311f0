import { ask, upTo } from "../../rooms/players.js";
import { connectReady, eventually, within } from "../../support/index.js";
import { Run } from "../harness/run.js";
import { STORES } from "../rooms/run.js";
import { checkTransfers } from "./check.js";

const WALLETS = upTo(20).map((number) => `wallet${number}`);
const TRANSFERS_PER_CALL = 10;
/** One transfer in this many is refused. */
const UNWANTED_SHARE = 10;
const PATIENCE = { timeout: 120_000 };
const SHOWN_VIOLATIONS = 20;
/** What a call may end with while its node or its room's is down, or its room has much to send. */
const TRANSIENT = /^(ECONN\w+|EPIPE|unavailable|outcome_unknown|timeout|overloaded)$/;

/**
 * Has wallets pay each other by tells, kills nodes meanwhile, and checks R7.
 *
 * @param settings A `seed`, a `store`, and the numbers of `transfers`, `kills` and `kill-all`
 */
export async function runTransfers(settings) {
  const run = new TransferRun(settings, `transfers-${settings.store}-seed-${settings.seed}`);
  return { ...(await run.complete()), totals: run.totals };
}

export function summariseTransfers({ totals, violations, failure, folder }) {
  return [
    ...Object.entries(totals).map(([name, count]) => `${name.padEnd(14)}${count}`),
    `${"violations".padEnd(14)}${violations.length}`,
    ...violations.slice(0, SHOWN_VIOLATIONS).map(({ kind, text }) => `  ${kind}: ${text}`),
    ...(failure ? [`The run was cut short: ${failure.stack}`] : []),
    `The history and the logs are in ${folder}`,
  ].join("\n");
}

class TransferRun extends Run {
  totals = { transfers: 0, kills: 0, killsOfAll: 0, repeatedCalls: 0 };
  #plan = new Map(WALLETS.map((id) => [id, []]));
  #turn = 0;

  async perform() {
    const { store, transfers, kills, "kill-all": killsOfAll = 0 } = this.settings;
    this.database = await STORES[store](this);
    await this.startNodes({ verticle: "WalletVerticle", now: { roomStore: this.database?.url } });
    const { nodes } = this.cluster;
    const rounds = this.random.shuffled([
      ...upTo(kills).map(() => [this.random.pick(nodes)]),
      ...upTo(killsOfAll).map(() => nodes),
    ]);
    if (rounds.length === 0) rounds.push([]);
    for (const [index, victims] of rounds.entries()) {
      await this.#round(Math.round((transfers * (index + 1)) / rounds.length), victims);
      const names = victims.map(({ name }) => name).join(", ");
      this.report(`round ${index + 1} of ${rounds.length}: killed ${names || "no node"}`);
    }
    await this.#check();
  }

  async stop() {
    await super.stop();
    await this.database?.close?.();
  }

  report(text) {
    const seconds = String(Math.round(this.history.now / 1000)).padStart(4);
    this.settings.progress?.(`${seconds} s  ${text} (${this.totals.transfers} transfers)`);
  }

  /** The kill comes when a part of the round is paid, so that it finds tells on their way. */
  async #round(goal, victims) {
    const count = goal - this.totals.transfers;
    const killAt = this.totals.transfers + (count * this.random.between(30, 90)) / 100;
    let killed;
    const kill = () => {
      killed ??= this.#kill(victims).catch((failure) => failure);
      return killed;
    };
    const pay = async ([id, transfers]) => {
      for (let from = 0; from < transfers.length; from += TRANSFERS_PER_CALL) {
        const some = transfers.slice(from, from + TRANSFERS_PER_CALL);
        await this.#ask(id, "pay", some);
        this.totals.transfers += some.length;
        if (this.totals.transfers >= killAt) kill();
      }
    };
    await Promise.all([...this.#planMore(count)].map(pay));
    const failure = await kill();
    if (failure) throw failure;
  }

  async #kill(victims) {
    if (victims.length === 0) return;
    this.history.add({ type: "kill", nodes: victims.map(({ name }) => name) });
    this.totals[victims.length === 1 ? "kills" : "killsOfAll"]++;
    await Promise.all(victims.map((node) => node.kill()));
    await Promise.all(victims.map((node) => node.start()));
    await this.cluster.formed();
  }

  /** Now and then a wallet pays itself. */
  #planMore(count) {
    const added = new Map(WALLETS.map((id) => [id, []]));
    for (let made = 0; made < count; made++) {
      const from = this.random.pick(WALLETS);
      const transfer = {
        number: this.#plan.get(from).length + 1,
        to: this.random.pick(WALLETS),
        chips: this.random.between(1, 100),
        unwanted: this.random.between(1, UNWANTED_SHARE) === 1,
      };
      this.#plan.get(from).push(transfer);
      added.get(from).push(transfer);
    }
    return added;
  }

  /** Asks the nodes in turn, until one has an answer. */
  async #ask(id, path, ...args) {
    const attempt = async () => {
      const node = this.cluster.nodes[this.#turn++ % this.cluster.nodes.length];
      try {
        return { value: await ask(node, "wallet", id, path, ...args) };
      } catch (failure) {
        if (!TRANSIENT.test(failure.code)) return { failure };
        if (failure.code !== "ECONNREFUSED") this.totals.repeatedCalls++;
        throw failure;
      }
    };
    const { value, failure } = await eventually(attempt, PATIENCE);
    if (failure) throw failure;
    return value;
  }

  async #check() {
    const isSettled = async () => {
      const counts = await Promise.all(WALLETS.map((id) => this.#ask(id, "outcomes")));
      return counts.reduce((sum, count) => sum + count) >= this.totals.transfers;
    };
    await this.waitFor(isSettled, PATIENCE.timeout);
    const auditor = await connectReady(this.cluster.nodes);
    const audits = [];
    for (const id of WALLETS) audits.push(await audit(auditor, id));
    this.events = this.history.events.concat(audits);
    this.violations = checkTransfers(this.#plan, audits);
    const posts = audits.flatMap(({ posts }) => posts);
    Object.assign(this.totals, {
      credited: posts.filter(([what]) => what === "credited").length,
      refunded: posts.filter(([what]) => what === "refunded").length,
      chipsGained: audits.reduce((sum, { gain }) => sum + gain, 0),
      seconds: Math.round(this.history.now / 1000),
    });
  }
}

async function audit(now, id) {
  const wallet = now.core.join("wallet", id);
  await within(wallet.ready(), `the audit of ${id}`, PATIENCE);
  let items = [];
  for (let more = true; more; ) {
    const page = await wallet.core.history({ before: items[0]?.seq, limit: 1000 });
    items = page.items.concat(items);
    more = page.more;
  }
  const posts = items.map(({ path, args }) => [String(path), ...args]);
  return { type: "audit", id, gain: wallet.gain ?? 0, posts };
}
