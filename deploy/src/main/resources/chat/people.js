// Who is in the channel. A large one tells only how many, and its members are fetched on request.
import { byId } from "./dom.js";
import { showPeople } from "./view.js";

/** @typedef {import("nowbridge").Member} Member */

/**
 * Presence data comes from other pages unchecked.
 * @param {Member} member
 */
function nameOf({ data }) {
  const { name } = Object(data);
  return (typeof name === "string" && name.trim().slice(0, 160)) || "anonymous";
}

export class People {
  /** @type {Member[]} */
  #fetched = [];
  #hasMore = true;
  #channel;
  #onChosen;

  /**
   * @param {Channel} channel
   * @param {(userId: string, name: string) => void} onChosen
   */
  constructor(channel, onChosen) {
    this.#channel = channel;
    this.#onChosen = onChosen;
    byId("more-people").onclick = () => this.#fetch().catch(() => {});
  }

  get count() {
    return this.#channel.core.count + (this.#channel.guests?.count ?? 0);
  }

  show() {
    const { core, guests = { count: 0, names: [] } } = this.#channel;
    const isListed = core.presence().length > 0 || core.count === 0;
    const members = isListed ? core.presence() : this.#fetched;
    // A user with several tabs is one person, who is away only if all of them are.
    const awayFirst = [...members].sort((a, b) => Number(b.away) - Number(a.away));
    const users = new Map(awayFirst.map((member) => [member.userId ?? member.clientId, member]));
    const people = Array.from(users.values(), (member) => {
      const { userId, away } = member;
      const isMe = userId === now.userId;
      const name = isMe ? now.name || "anonymous" : nameOf(member);
      const open = userId && !isMe ? () => this.#onChosen(userId, name) : undefined;
      return { name, note: isMe ? "you" : away ? "away" : "", open };
    });
    const unlisted = Math.max(0, this.count - members.length - guests.names.length);
    showPeople(core.id, [...people, ...guests.names.map((name) => ({ name, note: "guest" }))]);
    const canFetch = !isListed && this.#hasMore;
    Object.assign(byId("more-people"), {
      hidden: unlisted === 0,
      disabled: !canFetch,
      textContent: canFetch ? `Show more of ${this.count}` : `and ${unlisted} more`,
    });
  }

  async #fetch() {
    const known = this.#fetched;
    const { items, more } = await this.#channel.core.members({ after: known.at(-1)?.clientId });
    this.#fetched = [...known, ...items];
    this.#hasMore = more;
    await this.#channel.ready(); // It rejects if the user has gone elsewhere meanwhile.
    this.show();
  }
}
