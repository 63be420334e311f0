// The room whose messages are on the screen: a channel, or the direct messages with one user.
import * as log from "./log.js";
import * as outbox from "./outbox.js";
import { showProblem } from "./problems.js";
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
  #hasBegun = false;
  /** @type {Map<number, Line | undefined>} What was amended since older lines were asked for. */
  #amended = new Map();
  /** @type {LineActions} */
  #actions = {
    edit: (seq, text) => this.core.remote("edit")(seq, text),
    remove: (seq) => this.core.remote("remove")(seq),
  };

  /**
   * @param {Address} address
   * @param {log.Position} [position] where to scroll to, instead of the end
   */
  constructor({ type, id }, position) {
    this.#room = now.core.join(type, id, { args: [now.name], history: PAGE });
    this.#room.said = (line) => {
      this.#begin();
      log.showMessage(this.#room.core.lastPost, line, this.#actions);
      outbox.forget(line.id);
      this.#forgetTypists(({ name }) => name === line.name);
    };
    this.#room.showTyping = (clientId, name) => this.#noteTypist(clientId, name);
    this.core.on("amend", ({ seq, args }) => {
      const line = /** @type {Line | undefined} */ (args?.[0]);
      if (this.#loading) this.#amended.set(seq, line);
      log.amend(seq, line, this.#actions);
      this.fillTop();
    });
    showTypists([]);
    this.#start(position).catch(({ message }) => this.#closed || showProblem(message));
  }

  get core() {
    return this.#room.core;
  }

  typing() {
    if (now.core.state !== "connected" || Date.now() - this.#lastTyped < TYPING_INTERVAL) return;
    this.#lastTyped = Date.now();
    this.#room.typing?.(now.name).catch(() => {});
  }

  /** Fetches older messages while the reader is near the top. A scroll retries after a failure. */
  fillTop() {
    if (!this.#loading) this.#loadWhile(log.isNearTop, PAGE).catch(() => {});
  }

  close() {
    this.#closed = true;
    for (const { timer } of this.#typists.values()) clearTimeout(timer);
    this.#room.core.leave();
  }

  /** When the page joins again, the old lines stay until there is something to replace them. */
  #begin() {
    if (!this.#hasBegun) log.clear();
    this.#hasBegun = true;
  }

  /** Where the lines that are not shown end. All of the newest may have been deleted. */
  get #oldest() {
    return log.oldest() || this.core.lastPost + 1;
  }

  /** @param {log.Position} [position] */
  async #start(position) {
    await this.#room.ready();
    this.#begin();
    if (position) {
      await this.#loadWhile(() => this.#oldest > position.seq, 4 * PAGE);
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
      while (!this.#closed && this.#oldest > this.#first && wanted()) {
        const before = this.#oldest;
        const { items, more } = await this.#room.core.history({ before, limit });
        if (this.#closed) return;
        if (this.#oldest !== before) continue;
        /** @type {[number, Line][]} */
        const older = items.map(({ seq, args }) => [seq, /** @type {Line} */ (args[0])]);
        log.showOlder(older, this.#actions);
        for (const [seq, line] of this.#amended) log.amend(seq, line, this.#actions);
        for (const [, line] of older) outbox.forget(line.id);
        if (!more || items.length === 0) this.#first = this.#oldest;
      }
    } finally {
      this.#loading = false;
      this.#amended.clear();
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
