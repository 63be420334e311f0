import { within } from "../../support/index.js";

/** A client of a run as the schedule sees it: a name, a session, and a link that can be cut. */
export class Linked {
  connected = true;
  /** From the start of a cut until the client is back. */
  disturbed = false;
  /** Whether what it sees goes to the history. */
  present = false;
  #onReturn;

  constructor(name, links, { history, random, rooms }) {
    Object.assign(this, { name, links, history, random, rooms });
  }

  observe(event) {
    if (event.type === "down") this.connected = false;
    if (event.type === "told" || event.type === "resumed") {
      this.connected = true;
      this.id = event.id;
      event.node = this.links?.node.name;
      this.#onReturn?.();
    }
    if (this.present) this.history.add({ client: this.name, ...event });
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
}
