import { once } from "node:events";
import { connect, createServer } from "node:net";

/** Starts a TCP proxy on loopback in front of a `{host, port}`, such as a node. */
export async function startProxy(target) {
  const proxy = new TcpProxy(target);
  await once(proxy.server.listen(0, "127.0.0.1"), "listening");
  return proxy;
}

class TcpProxy {
  /** While true, new connections are reset at once. */
  refusing = false;
  /** How many connections have come, refused ones included. */
  accepted = 0;
  server = createServer({ noDelay: true }, (socket) => this.#accept(socket)).unref();
  #links = new Set();

  constructor(target) {
    /** Where new connections go. It may be changed. */
    this.target = target;
  }

  get port() {
    return this.server.address().port;
  }

  get origin() {
    return `http://127.0.0.1:${this.port}`;
  }

  get url() {
    return `${this.origin}/nowjs`;
  }

  /** The open links, oldest first. Each has `cut`, `reset`, `blackHole`, `client` and `server`. */
  get links() {
    return [...this.#links];
  }

  cut() {
    for (const link of this.#links) link.cut();
  }

  reset() {
    for (const link of this.#links) link.reset();
  }

  blackHole(direction) {
    for (const link of this.#links) link.blackHole(direction);
  }

  close() {
    this.server.close();
    this.cut();
  }

  #accept(client) {
    this.accepted++;
    client.on("error", () => {});
    if (this.refusing) {
      client.resetAndDestroy();
      return;
    }
    const server = connect({ host: this.target.host, port: this.target.port, noDelay: true });
    const link = new Link(client, server, () => this.#links.delete(link));
    this.#links.add(link);
  }
}

class Link {
  #silent = false;

  constructor(client, server, onGone) {
    this.client = client;
    this.server = server;
    for (const [from, to] of [
      [client, server],
      [server, client],
    ]) {
      from.pipe(to);
      from.on("error", () => this.#silent || to.destroy());
      from.on("close", () => {
        if (!this.#silent) to.destroySoon();
        if (to.destroyed) onGone();
      });
    }
  }

  /** Closes both ends, dropping what is on its way. */
  cut() {
    this.client.destroy();
    this.server.destroy();
  }

  /** Sends both ends a TCP reset. */
  reset() {
    for (const socket of [this.client, this.server]) {
      if (socket.connecting) socket.destroy();
      else if (!socket.destroyed) socket.resetAndDestroy();
    }
  }

  /** Swallows data "toServer", "toClient" or both ways. Neither end learns of the other's close. */
  blackHole(direction) {
    this.#silent = true;
    if (direction !== "toClient") this.client.unpipe(this.server).resume();
    if (direction !== "toServer") this.server.unpipe(this.client).resume();
  }
}
