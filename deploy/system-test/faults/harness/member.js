import { connect, eventually, within } from "../../support/index.js";
import { Links } from "./links.js";

const ROOMS_EACH = 3;

/** A real client that chats, and writes all it does and sees to the history. */
export class Member {
  /** Connects, trying the nodes in the given order, and joins some of the `rooms`. */
  static async enter(name, nodes, surroundings) {
    const member = new Member(name, await Links.to(nodes), surroundings);
    await within(member.now.ready(), `${name} to connect`, { timeout: 60_000 });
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

  constructor(name, links, { history, random, rooms }) {
    Object.assign(this, { name, links, history, random, rooms });
    const record = (event) => this.#present && history.add({ client: name, ...event });
    this.now = connect(links.proxies, {
      values: {
        name,
        hear(call, from) {
          record({ type: "hear", call, from });
        },
        answer(call) {
          record({ type: "ran", call, where: "page" });
          return call;
        },
      },
    });
    this.now.core.on("disconnect", () => {
      this.connected = false;
      record({ type: "down" });
    });
    this.now.core.on("reconnect", ({ resumed }) => {
      this.connected = true;
      record({ type: resumed ? "resumed" : "told", id: this.id, node: links.node.name });
      if (!resumed) this.#joined.clear();
    });
  }

  get id() {
    return this.now.core.clientId;
  }

  /** Makes one call of a random kind, without waiting for it. */
  act(others) {
    const room = this.random.pick(this.rooms);
    const action = this.random.weighted({ say: 80, note: 7, ask: 10, move: 3 });
    if (action === "move" || this.#joined.size === 0) this.#changeRooms();
    else if (action === "ask") this.#call("ask", undefined, this.random.pick(others).id);
    else this.#call(action, room);
  }

  async cut(cut) {
    this.disturbed = true;
    const from = this.history.events.length;
    this.history.add({ type: "cut", client: this.name, ...cut });
    const back = new Promise((resolve) => {
      const listener = () => resolve(this.now.core.removeEvent("reconnect", listener));
      this.now.core.on("reconnect", listener);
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
    this.now.core.close();
  }

  view() {
    const variables = Object.fromEntries(this.rooms.map((room) => [room, this.now[room]]));
    return { type: "view", client: this.name, variables: JSON.parse(JSON.stringify(variables)) };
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

  #call(op, room, argument = room) {
    return this.history.call({ client: this.name, op, room }, async (call) => {
      if (op === "say") this.now.saying = call;
      return this.now.workload[op](call, argument);
    });
  }
}
