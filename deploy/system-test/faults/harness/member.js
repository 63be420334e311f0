import { eventually, within } from "../../support/index.js";
import { abridged } from "./history.js";
import { Linked } from "./linked.js";

const ROOMS_EACH = 3;
const BURST_WRITES = 20;
export const LARGE_VALUE = 100_000;

/** A real client that chats, and writes all it does and sees to the history. */
export class Member extends Linked {
  /**
   * Connects and joins some of the `rooms`. `start` is a kind of client from `clients.js`. Only a
   * member with `links` can be cut.
   */
  static async enter(name, start, surroundings, links) {
    const member = new Member(name, links, surroundings);
    member.client = await start(name, (event) => member.observe(event));
    member.id = await within(member.client.ready(), `${name} to connect`, { timeout: 60_000 });
    member.present = true;
    surroundings.history.add({ type: "session", client: name, id: member.id });
    await member.#changeRooms();
    return member;
  }

  #joined = new Set();
  #changing = false;

  observe(event) {
    if (event.type === "told") this.#joined.clear();
    super.observe(event);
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

  /** Leaves for good. Without a goodbye, the server only sees the link end. */
  async quit({ goodbye }) {
    await eventually(() => !this.#changing, { timeout: 60_000 });
    this.history.add({ type: "quit", client: this.name });
    this.present = false;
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
