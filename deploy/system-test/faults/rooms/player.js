import { connect, eventually, within } from "../../support/index.js";
import { Linked } from "../harness/linked.js";

export const ROOMS_EACH = 2;
export const LONGEST_ALARM = 8000;
export const PATIENCE = { timeout: 120_000 };

/** The outcome of a call, as the history has it. */
export const outcomeOf = (promise) =>
  promise.then(
    (value) => ({ outcome: "ok", value }),
    (error) => ({ outcome: error.code ?? String(error) }),
  );

/** A real client that plays in rooms, and writes all it does and sees to the history. */
export class Player extends Linked {
  static async enter(name, links, surroundings) {
    const player = new Player(name, links, surroundings);
    const now = connect(links.proxies);
    player.now = now;
    now.core.on("disconnect", () => player.observe({ type: "down" }));
    now.core.on("reconnect", ({ resumed }) =>
      player.observe({ type: resumed ? "resumed" : "told", id: now.core.clientId }),
    );
    await within(now.ready(), `${name} to connect`, PATIENCE);
    player.id = now.core.clientId;
    player.present = true;
    await player.#move();
    return player;
  }

  /** By room: `{stay, handle}`, where a stay is one membership, from its join to its end. */
  stays = new Map();
  moving = false;
  #joins = 0;

  /** Makes one call of a random kind, without waiting for it. */
  act() {
    const op = this.random.weighted({ add: 80, fail: 8, remind: 8, move: 4 });
    if (op === "move" || this.stays.size === 0) return void this.#move();
    const [room, { stay, handle }] = this.random.pick([...this.stays]);
    const delay = op === "remind" ? this.random.between(0, LONGEST_ALARM) : undefined;
    this.history.call({ client: this.name, stay, op, room, delay }, (call) =>
      outcomeOf(op === "remind" ? handle.remind(call, delay) : handle[op](call)),
    );
  }

  /** Goes for good, without leaving its rooms. Without a goodbye, the server only sees the link end. */
  async quit({ goodbye }) {
    await eventually(() => !this.moving, PATIENCE);
    this.observe({ type: "quit" });
    this.present = false;
    if (!goodbye) this.links.close();
    this.now.core.close();
  }

  views() {
    return [...this.stays].map(([room, { stay, handle }]) => ({
      type: "view",
      stay,
      room,
      id: this.id,
      mark: handle.mark,
      present: handle.core.presence().map(({ clientId, away }) => (away ? "away" : clientId)),
    }));
  }

  /** Leaves a room with calls still under way, and tries others, which may be full. */
  async #move() {
    if (this.moving) return;
    this.moving = true;
    if (this.stays.size === ROOMS_EACH) {
      const [room, { stay, handle }] = this.random.pick([...this.stays]);
      this.stays.delete(room);
      this.observe({ type: "leaving", stay });
      await handle.core.leave();
    }
    for (const room of this.random.shuffled(this.rooms)) {
      if (this.stays.size < ROOMS_EACH && !this.stays.has(room)) await this.#join(room);
    }
    this.moving = false;
  }

  async #join(room) {
    const stay = `${this.name}/${++this.#joins}`;
    const note = (type, details) => this.observe({ type, stay, ...details });
    note("joining", { room });
    const handle = this.now.core.join("chain", room);
    handle.turn = (turn) => note("hear", { ...turn, shown: handle.count });
    handle.echo = (mark) => note("echo", { mark });
    handle.core.on("reset", () => note("reset"));
    handle.core.on("ready", () => note("state", { shown: handle.count }));
    handle.core.on("leave", ({ code }) => {
      note("ended", { code });
      if (this.stays.get(room)?.stay === stay) this.stays.delete(room);
    });
    const { outcome } = await outcomeOf(handle.ready());
    if (outcome === "ok") this.stays.set(room, { stay, handle });
  }
}
