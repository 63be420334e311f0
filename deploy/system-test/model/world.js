import assert from "node:assert/strict";
import { randomUUID } from "node:crypto";
import { it } from "node:test";
import { assertIdle, connect, eventually, within } from "../support/index.js";

export const CLOSURE_TIMEOUT = Number(process.env.CLOSURE_TIMEOUT ?? 2_000);

export const MODEL_APP = {
  verticle: "model.ModelVerticle",
  now: {
    closureTimeout: CLOSURE_TIMEOUT,
    messageRate: 1_000_000,
    messageBurst: 1_000_000,
    journalSize: 2 << 20,
  },
};

/** What Vert.x logs if a node dies with event-bus data that it has not read. */
const RESET_BY_PEER = /SEVERE ConnectionBase: .*(Connection reset|Broken pipe).*/g;

export const idOf = (now) => now.core.clientId;

/** A copy that holds only what JSON can, for comparing a page's live values. */
export const plain = (value) => (value === undefined ? value : JSON.parse(JSON.stringify(value)));

export const unique = (prefix) => `${prefix}-${randomUUID()}`;

/** Gives a `test(name, world => …)` whose tests all end with a check for empty tables. */
export function testsOn(nodes, transport) {
  const test = (name, body) =>
    it(name, { timeout: 300_000 }, async () => {
      const world = new World(nodes, transport);
      const shared = Object.keys(await world.a.everyone.get(""));
      try {
        await body(world);
        await world.assertPagesIdle();
        world.closePages();
        await world.removeGroupsWithVariables();
        await assertIdle(nodes);
        world.assertNothingLogged();
      } finally {
        await world.clear(shared);
      }
    });
  return Object.assign(test, { transport });
}

/** What a test has to work with. On one node, `a`, `b` and `c` are all that node. */
class World {
  #pages = [];
  #deployments = new Set();
  #logLengths;

  constructor(nodes, transport) {
    this.nodes = nodes;
    [this.a, this.b = this.a, this.c = this.a] = nodes;
    this.transport = transport;
    this.#logLengths = nodes.map((node) => node.log.length);
  }

  /** Connects a page that starts with these values and functions. */
  async page(target, values, options) {
    const now = this.connect(target, values, options);
    await within(now.ready(), "a page to be ready");
    return now;
  }

  connect(target, values, options) {
    const now = connect(target, { transport: this.transport, values, ...options });
    this.#pages.push(now);
    return now;
  }

  /** One page on each of `a`, `b` and `c`, as members of the group if one is named. */
  async threePages(group) {
    const pages = await Promise.all([this.a, this.b, this.c].map((node) => this.page(node)));
    if (group) await Promise.all(pages.map((now) => now.join(group)));
    return pages;
  }

  /** Resolves once the pages have all that `node` has issued, and their nodes all they wrote. */
  async sync(node, ...pages) {
    await Promise.all(pages.map((now) => now.echo()));
    await Promise.all(pages.map((now) => node.client(idOf(now)).call("echo")));
    await Promise.all(pages.map((now) => now.echo()));
  }

  /** The events of one client in the whole cluster, node after node. */
  async eventsOf(id, ...types) {
    const events = (await Promise.all(this.nodes.map((node) => node.events()))).flat();
    return events.filter((event) => event.client === id && types.includes(event.type));
  }

  /** Deploys a verticle until the end of the test, and gives a function that undeploys it. */
  async deploy(node, operation, fields) {
    const id = await node.custom(operation, fields);
    const undeploy = () => {
      this.#deployments.delete(undeploy);
      return node.custom("undeploy", { id });
    };
    this.#deployments.add(undeploy);
    return undeploy;
  }

  /** Checked while the pages are still open, because closing one would empty its tables anyway. */
  assertPagesIdle() {
    return eventually(() => {
      for (const now of this.#pages) {
        const { calls, callbacks } = now.core.stats();
        assert.deepEqual({ calls, callbacks }, { calls: 0, callbacks: 0 });
      }
    });
  }

  closePages() {
    for (const now of this.#pages.splice(0)) now.core.close();
  }

  /** The others have to go by themselves. */
  async removeGroupsWithVariables() {
    for (const name of await this.a.groupNames()) {
      const variables = await this.a.group(name).get("");
      if (Object.keys(variables ?? {}).length > 0) await this.a.removeGroup(name);
    }
  }

  assertNothingLogged() {
    for (const [index, node] of this.nodes.entries()) {
      const since = node.log.slice(this.#logLengths[index]);
      const log = this.nodes.every(({ alive }) => alive) ? since : since.replace(RESET_BY_PEER, "");
      if (log.includes("IllegalStateException: deliberate")) continue;
      assert.doesNotMatch(log, /SEVERE|ERROR/, `${node.name} logged:\n${log}`);
    }
  }

  /** Leaves the nodes as they were, even after a failure. */
  async clear(sharedKeys) {
    this.closePages();
    for (const undeploy of this.#deployments) await undeploy();
    for (const name of await this.a.groupNames()) await this.a.removeGroup(name);
    for (const key of Object.keys(await this.a.everyone.get(""))) {
      if (!sharedKeys.includes(key)) await this.a.everyone.remove(key.replace(/[.\\]/g, "\\$&"));
    }
    await eventually(async () => (await this.a.everyone.count()) === 0);
  }
}
