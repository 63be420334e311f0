import { setTimeout as sleep } from "node:timers/promises";
import { startProxy } from "../../support/index.js";

/** The ways a link fails. Each gets the proxy in use, all proxies, and a time to last. */
const CUTS = {
  close: (proxy) => proxy.cut(),
  reset: (proxy) => proxy.reset(),
  /** Both ends write into the void for a while, and then find out. */
  async swallow(proxy, _, duration) {
    const { links } = proxy;
    proxy.blackHole();
    await sleep(duration);
    for (const link of links) link.reset();
  },
  /** The client finds out, and the server's end still looks open. */
  halfOpen(proxy) {
    proxy.blackHole();
    for (const link of proxy.links) link.client.destroy();
  },
  /** No node can be reached for a while. */
  async outage(proxy, proxies, duration) {
    for (const each of proxies) each.refusing = true;
    proxy.reset();
    await sleep(duration);
    for (const each of proxies) each.refusing = false;
  },
  /** Only the heartbeat finds out. */
  silence: (proxy) => proxy.blackHole(),
};

/** One client's own way to each node, so that its link can be cut and no other. */
export class Links {
  static async to(nodes) {
    return new Links(await Promise.all(nodes.map(startProxy)));
  }

  #current;

  constructor(proxies) {
    this.proxies = proxies;
    for (const proxy of proxies) {
      proxy.server.on("connection", () => {
        this.#current = proxy;
      });
    }
  }

  /** The node that the client last tried. */
  get node() {
    return this.#current.target;
  }

  /** A client tries its next node first. With `sameNode`, the others refuse for a moment. */
  async cut({ kind, duration, sameNode }) {
    const proxy = this.#current;
    const others = this.proxies.filter((other) => other !== proxy);
    for (const other of others) other.refusing = sameNode;
    await CUTS[kind](proxy, this.proxies, duration);
    if (sameNode) await sleep(500);
    for (const other of others) other.refusing = false;
  }

  close() {
    for (const proxy of this.proxies) proxy.close();
  }
}
