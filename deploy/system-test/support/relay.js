import { once } from "node:events";
import { connect, createServer } from "node:net";

/** When a relay can close a connection, and the share of the data at hand that still gets through. */
export const MOMENTS = {
  beforeRequest: { answer: false, share: 0 },
  duringRequest: { answer: false, share: 0.9 },
  beforeAnswer: { answer: true, share: 0 },
  duringAnswer: { answer: true, share: 0.9 },
  afterAnswer: { answer: true, share: 1 },
};

/** Starts a relay on loopback in front of a `{host, port}`, which breaks a connection on demand. */
export async function startRelay(target) {
  const relay = new Relay(target);
  await once(relay.server.listen(0, "127.0.0.1"), "listening");
  return relay;
}

class Relay {
  /** The speed of each connection towards the client. */
  bytesPerSecond = Infinity;
  server = createServer({ noDelay: true }, (socket) => this.#accept(socket)).unref();
  #sockets = new Set();
  #trap;

  constructor(target) {
    this.target = target;
  }

  get origin() {
    return `http://127.0.0.1:${this.server.address().port}`;
  }

  get url() {
    return `${this.origin}/nowjs`;
  }

  /**
   * Closes one connection at the next such moment, and resolves then. It replaces an earlier order.
   * `matches` gets the start of the latest request on the connection, and the data at hand.
   */
  breakAt(moment, matches = () => true) {
    return new Promise((sprung) => {
      this.#trap = { ...MOMENTS[moment], matches, sprung };
    });
  }

  disarm() {
    this.#trap = undefined;
  }

  close() {
    this.server.close();
    for (const socket of this.#sockets) socket.destroy();
  }

  #accept(client) {
    const server = connect({ host: this.target.host, port: this.target.port, noDelay: true });
    let request = "";
    client.on("data", (data) => {
      const text = data.toString("latin1", 0, 2000);
      if (/^(GET|POST) \//.test(text)) request = text;
      else if (request.length < 2000) request += text;
    });
    this.#forward(client, server, false, () => request);
    this.#forward(server, client, true, () => request);
  }

  #forward(from, to, answer, request) {
    this.#sockets.add(from);
    from.on("error", () => {});
    from.on("close", () => {
      this.#sockets.delete(from);
      to.destroySoon();
    });
    from.on("data", (data) => {
      const trap = this.#trap;
      if (!to.writable) return;
      if (trap?.answer === answer && trap.matches(request(), data.toString("latin1"))) {
        this.disarm();
        to.end(data.subarray(0, Math.floor(data.length * trap.share)));
        from.destroy();
        trap.sprung();
      } else if (answer && this.bytesPerSecond < Infinity) {
        from.pause();
        const pass = () => to.write(data, () => from.resume());
        setTimeout(pass, (data.length * 1000) / this.bytesPerSecond);
      } else {
        to.write(data);
      }
    });
  }
}
