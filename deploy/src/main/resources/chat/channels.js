// The list of channels, one page at a time, so that its traffic does not grow with their number.
import { byId } from "./dom.js";

const PAGE = 30;
const RETRY_DELAY = 3000;

export class Channels {
  /** @type {string[]} The last id of each page before the one that is shown. */
  #earlier = [];
  #list = this.#open();
  /** @type {Map<string, number>} How many people each channel of the page has. */
  counts = new Map();
  #onChange;

  /** @param {() => void} onChange */
  constructor(onChange) {
    this.#onChange = onChange;
    byId("next-rooms").onclick = () => {
      const last = this.#list.items.at(-1);
      if (last) this.#turnTo([...this.#earlier, last.id]);
    };
    byId("previous-rooms").onclick = () => this.#turnTo(this.#earlier.slice(0, -1));
  }

  /** Whether this page has every channel, so that one which it lacks is empty. */
  get isWhole() {
    return this.#earlier.length === 0 && !this.#list.more;
  }

  /** @param {string[]} earlier */
  #turnTo(earlier) {
    this.#list.close();
    this.#earlier = earlier;
    this.#list = this.#open();
  }

  #open() {
    /** @type {import("nowbridge").RoomList<Summary>} */
    const list = now.core.rooms("channel", { limit: PAGE, after: this.#earlier.at(-1) });
    list.on("change", (items) => {
      this.counts = new Map(
        items.map(({ id, members, summary }) => [id, members + summary.guests]),
      );
      byId("next-rooms").hidden = !list.more;
      byId("previous-rooms").hidden = this.#earlier.length === 0;
      this.#onChange();
    });
    // During an upgrade there is no list. Channels can still be opened by name.
    list.ready().catch(() => {});
    list.on("close", () => {
      setTimeout(() => {
        if (this.#list === list && now.core.state !== "closed") this.#list = this.#open();
      }, RETRY_DELAY);
    });
    return list;
  }
}
