import { eventually, within } from "../../support/index.js";
import { abridged } from "./history.js";

const ROOMS_EACH = 3;
const BURST_WRITES = 20;
export const LARGE_VALUE = 100_000;

/** A real client that chats, and writes all it does and sees to the history. */
export class Member {
  /**
   * Connects and joins some of the `rooms`. `start` is a kind of client from `clients.js`. Only a
   * member with `links` can be cut.
   */
  static async enter(name, start, surroundings, links) {
    const member = new Member(name, links, surroundings);
    member.client = await start(name, (event) => member.#observe(event));
    member.id = await within(member.client.ready(), `${name} to connect`, { timeout: 60_000 });
    member.#present = true;
    surroundings.history.add({ type: "session", client: name, id: member.id });
    await member.#changeRooms();
    return member;
  }

  connected = true;
  /** From the start of a cut until the client is back. */
  disturbed = false;
  #joined = new Set();
  #changing = false;
  #present = false;
  #onReturn;

  constructor(name, links, { history, random, rooms }) {
    Object.assign(this, { name, links, history, random, rooms });
  }

  #observe(event) {
    if (event.type === "down") this.connected = false;
    if (event.type === "told") this.#joined.clear();
    if (event.type === "told" || event.type === "resumed") {
      this.connected = true;
      this.id = event.id;
      event.node = this.links?.node.name;
      this.#onReturn?.();
    }
    if (this.#present) this.history.add({ client: this.name, ...event });
  }

  /** Makes one call of a random kind, without waiting for it. */
  act(others) {
    const room = this.random.pick(this.rooms);
    const action = this.random.weighted({ say: 80, note: 7, ask: 10, move: 3 });
    if (action === "move" || this.#joined.size === 0) this.#changeRooms();
    else if (action === "ask") this.#call("ask", undefined, this.random.pick(others).id);
    else this.#call(action, room);
  }

  /** Uploads large values all at once, which the server writes to one room. */
  async burst() {
    const room = this.random.pick(this.rooms);
    this.history.add({ type: "burst", client: this.name, room });
    const write = () => this.#call("note", room, room, LARGE_VALUE);
    await Promise.all(Array.from({ length: BURST_WRITES }, write));
  }

  async cut(cut) {
    this.disturbed = true;
    const from = this.history.events.length;
    this.history.add({ type: "cut", client: this.name, ...cut });
    const back = new Promise((resolve) => {
      this.#onReturn = resolve;
    });
    await this.links.cut(cut);
    await within(back, `${this.name} to return from event ${from}`, { timeout: 90_000 });
    this.disturbed = false;
  }

  /** Leaves for good. Without a goodbye, the server only sees the link end. */
  async quit({ goodbye }) {
    await eventually(() => !this.#changing, { timeout: 60_000 });
    this.history.add({ type: "quit", client: this.name });
    this.#present = false;
    if (!goodbye) this.links.close();
    await this.client.close();
  }

  async view() {
    const variables = abridged(await this.client.read([...this.rooms, "everyone"]));
    return { type: "view", client: this.name, variables };
  }

  /** One change at a time, and each until it resolves, so that the client knows its rooms. */
  async #changeRooms() {
    if (this.#changing) return;
    this.#changing = true;
    if (this.#joined.size === ROOMS_EACH) {
      const room = this.random.pick([...this.#joined]);
      await eventually(() => this.#call("leave", room), { timeout: Infinity });
      this.#joined.delete(room);
    }
    while (this.#joined.size < ROOMS_EACH) {
      const room = this.random.pick(this.rooms.filter((each) => !this.#joined.has(each)));
      await eventually(() => this.#call("join", room), { timeout: Infinity });
      this.#joined.add(room);
    }
    this.#changing = false;
  }

  #call(op, room, argument = room, size = 0) {
    return this.history.call({ client: this.name, op, room }, (call) =>
      this.client.call(op, call, argument, size),
    );
  }
}
