// The room whose messages are on the screen: a channel, or the direct messages with one user.
import * as log from "./log.js";
import { showTypists } from "./view.js";

const PAGE = 50;
const TYPING_INTERVAL = 1000;
const TYPING_LIFETIME = 3000;

export class Conversation {
  /** @type {Talk} */
  #room;
  /** @type {Map<string, { name: string, timer: number }>} */
  #typists = new Map();
  #lastTyped = 0;
  /** The history has no message before this one. */
  #first = 1;
  #loading = true;
  #closed = false;

  /**
   * @param {string} type
   * @param {string} id
   * @param {log.Position} [position] where to scroll to, instead of the end
   */
  constructor(type, id, position) {
    this.#room = now.core.join(type, id, { args: [now.name], history: PAGE });
    this.#room.said = (line) => {
      log.showMessage(this.#room.core.lastPost, line);
      this.#forgetTypists(({ name }) => name === line.name);
    };
    this.#room.showTyping = (clientId, name) => this.#noteTypist(clientId, name);
    log.clear();
    showTypists([]);
    this.#start(position).catch(({ message }) => this.#closed || log.showProblem(message));
  }

  get core() {
    return this.#room.core;
  }

  /** @param {string} text */
  async say(text) {
    this.#lastTyped = 0;
    await this.#room.ready();
    await this.#room.say(now.name, text);
  }

  typing() {
    if (now.core.state !== "connected" || Date.now() - this.#lastTyped < TYPING_INTERVAL) return;
    this.#lastTyped = Date.now();
    this.#room.typing?.(now.name).catch(() => {});
  }

  /** Fetches older messages while the reader is near the top. */
  async fillTop() {
    if (!this.#loading) await this.#loadWhile(log.isNearTop, PAGE);
  }

  close() {
    this.#closed = true;
    for (const { timer } of this.#typists.values()) clearTimeout(timer);
    this.#room.core.leave();
  }

  /** @param {log.Position} [position] */
  async #start(position) {
    await this.#room.ready();
    if (position) {
      await this.#loadWhile(() => log.oldest() > position.seq, 4 * PAGE);
      if (!this.#closed) log.scrollTo(position);
    }
    await this.#loadWhile(log.isNearTop, PAGE);
  }

  /**
   * @param {() => boolean} wanted
   * @param {number} limit
   */
  async #loadWhile(wanted, limit) {
    this.#loading = true;
    try {
      while (!this.#closed && log.oldest() > this.#first && wanted()) {
        const before = log.oldest();
        const { items, more } = await this.#room.core.history({ before, limit });
        if (this.#closed || log.oldest() !== before) return;
        log.showOlder(items.map(({ seq, args }) => [seq, /** @type {Line} */ (args[0])]));
        if (!more || items.length === 0) this.#first = log.oldest();
      }
    } finally {
      this.#loading = false;
    }
  }

  /**
   * @param {string} clientId
   * @param {string} name
   */
  #noteTypist(clientId, name) {
    if (clientId === now.core.clientId) return;
    clearTimeout(this.#typists.get(clientId)?.timer);
    const expire = () => this.#forgetTypists((typist) => typist.timer === timer);
    const timer = setTimeout(expire, TYPING_LIFETIME);
    this.#typists.set(clientId, { name, timer });
    this.#forgetTypists(() => false);
  }

  /** @param {(typist: { name: string, timer: number }) => boolean} isDone */
  #forgetTypists(isDone) {
    for (const [id, typist] of this.#typists) if (isDone(typist)) this.#typists.delete(id);
    showTypists(Array.from(this.#typists.values(), ({ name }) => name));
  }
}
