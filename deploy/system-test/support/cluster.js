import assert from "node:assert/strict";
import { randomUUID } from "node:crypto";
import { Node } from "./node.js";
import { eventually } from "./wait.js";

/**
 * Starts nodes A, B, C… as one cluster and waits until they all see each other. `options` are those
 * of `startNode`, or a function from a node's index to them.
 */
export async function startCluster(size, options = {}) {
  const cluster = new Cluster(typeof options === "function" ? options : () => options);
  try {
    await cluster.grow(size);
  } catch (failure) {
    await cluster.stop();
    throw failure;
  }
  return cluster;
}

class Cluster {
  name = `test-${randomUUID()}`;
  nodes = [];
  #optionsOf;

  constructor(optionsOf) {
    this.#optionsOf = optionsOf;
  }

  get live() {
    return this.nodes.filter((node) => node.alive);
  }

  /** Starts more nodes, and gives them. */
  async grow(count = 1) {
    const added = [];
    while (added.length < count) {
      const index = this.nodes.length;
      const name = String.fromCharCode(65 + index);
      const node = await Node.create({ name, ...this.#optionsOf(index) });
      node.clusterFlags = () => this.#flags(node);
      this.nodes.push(node);
      added.push(node);
    }
    await Promise.all(added.map((node) => node.start()));
    await this.formed();
    return added;
  }

  /** Waits until each running node is ready and has exactly the other running ones as peers. */
  formed({ timeout = 90_000 } = {}) {
    const check = async (node) => {
      const ready = await fetch(`${node.origin}/health/ready`);
      assert.equal(ready.status, 200, `${node.name} is not ready: ${await ready.text()}`);
      if (!node.options.verticle) return;
      const { peers } = await node.stats();
      const problem = `Peers of ${node.name}: ${JSON.stringify(peers)}. Its log:\n${node.log}`;
      assert.equal(peers.filter((peer) => peer.up).length, this.live.length - 1, problem);
    };
    return eventually(() => Promise.all(this.live.map(check)), { timeout });
  }

  /** The events of all nodes, node after node. */
  async events() {
    return (await Promise.all(this.nodes.map((node) => node.events()))).flat();
  }

  async stop() {
    await Promise.all(this.nodes.map((node) => node.kill()));
  }

  #flags(node) {
    const members = this.nodes.map((member) => `${member.host}:${member.clusterPort}`);
    return [
      ...["--cluster-name", this.name, "--cluster-port", node.clusterPort],
      ...["--bus-port", node.busPort, "--join", members.join(",")],
      ...(node.options.host ? ["--advertise", node.host] : []),
    ];
  }
}
