// A page of the Node.js client that can be reloaded, behind a proxy that keeps all that it is sent.
import { connectReady, eventually, startProxy, within } from "../support/index.js";

export class RecordedPage {
  resets = 0;
  whispers = [];
  /** The bytes of each connection. They are not compressed, and only a client masks its frames. */
  #connections = [];
  #storage = new Map();
  #window;

  static async open(user, node, roomId) {
    const page = Object.assign(new RecordedPage(), { user, roomId, proxy: await startProxy(node) });
    page.proxy.server.on("connection", () => {
      if (!page.proxy.refusing) page.#record(page.proxy.links.at(-1));
    });
    await page.#load();
    return page;
  }

  get received() {
    return this.#connections.map((chunks) => Buffer.concat(chunks).toString("latin1")).join("\n");
  }

  async reload() {
    this.#inWindow(() => this.#window.dispatchEvent(new Event("pagehide")));
    await this.#load();
  }

  async goOffline() {
    this.proxy.refusing = true;
    this.proxy.cut();
    await eventually(() => this.now.core.state !== "connected");
  }

  goOnline() {
    this.proxy.refusing = false;
    this.#window.dispatchEvent(new Event("online"));
  }

  #record({ server }) {
    const chunks = [];
    this.#connections.push(chunks);
    server.on("data", (chunk) => chunks.push(chunk));
  }

  async #load() {
    this.#window = new EventTarget();
    const options = { auth: this.user, persist: true };
    this.now = await this.#inWindow(() => connectReady(this.proxy, options));
    this.room = this.now.core.join("game", this.roomId, { history: 50 });
    Object.assign(this.room, { dealt() {}, noise() {}, whisper: (it) => this.whispers.push(it) });
    this.room.core.on("reset", () => this.resets++);
    await within(this.room.ready(), `${this.user} to join`);
  }

  /** Lends the client the parts of a browser with which it keeps its session over a reload. */
  #inWindow(action) {
    globalThis.sessionStorage = {
      getItem: (key) => this.#storage.get(key) ?? null,
      setItem: (key, value) => this.#storage.set(key, value),
      removeItem: (key) => this.#storage.delete(key),
    };
    globalThis.addEventListener = this.#window.addEventListener.bind(this.#window);
    return action();
  }
}
