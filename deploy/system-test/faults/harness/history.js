import { createHash } from "node:crypto";

/** What the clients of a run did and saw, in order. `checkHistory` lists the events. */
export class History {
  events = [];
  deliveries = 0;
  /** How many calls have not settled yet. */
  pending = 0;
  #calls = 0;
  #start = performance.now();

  /** Milliseconds since the run began. */
  get now() {
    return Math.round(performance.now() - this.#start);
  }

  add(event) {
    event.at = this.now;
    if (event.type === "hear") this.deliveries++;
    this.events.push(event);
  }

  /** Numbers and records the call that `start` makes and gives the outcome of. True if it resolved. */
  async call(description, start) {
    const call = ++this.#calls;
    this.add({ type: "invoke", call, ...description });
    this.pending++;
    const settled = await start(call).catch((error) => ({ outcome: String(error) }));
    this.pending--;
    this.add({ type: "settle", call, ...settled });
    return settled.outcome === "ok";
  }
}

/** Parses variables for the history, with a digest in place of each long text. */
export function abridged(json) {
  const digest = (text) => createHash("sha256").update(text).digest("base64");
  return JSON.parse(json, (_, value) =>
    typeof value === "string" && value.length > 100 ? digest(value) : value,
  );
}
