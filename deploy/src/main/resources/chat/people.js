// Who is in the channel. A large one tells only how many, so some of its members are fetched.
import { byId } from "./dom.js";
import { showPeople } from "./sidebar.js";

/** @typedef {import("nowbridge").Member} Member */

const PAGE = 50;
const MOST_FETCHED = 1000;
const REFRESH_INTERVAL = 5000;

/**
 * Presence data comes from other pages unchecked.
 * @param {Member} member
 */
function nameOf({ data }) {
  const { name } = Object(data);
  return (typeof name === "string" && [...name.trim()].slice(0, 80).join("")) || "anonymous";
}

export class People {
  /** @type {readonly Member[]} */
  #members = [];
  #limit = PAGE;
  /** @type {number | undefined} It runs while the channel is too large for presence. */
  #timer;
  #channel;
  #onChosen;
  #onRenamed;

  /**
   * @param {Channel} channel
   * @param {(userId: string, name: string) => void} onChosen
   * @param {(userId: string, name: string) => void} onRenamed
   */
  constructor(channel, onChosen, onRenamed) {
    this.#onRenamed = onRenamed;
    this.#channel = channel;
    this.#onChosen = onChosen;
    channel.core.on("presence", (members) => this.#onPresence(members));
    channel.core.on("leave", () => clearInterval(this.#timer));
    channel.core.watch("guests", () => this.#show());
    byId("more-people").onclick = () => {
      this.#limit = Math.min(this.#limit + PAGE, MOST_FETCHED);
      this.#fetch();
    };
    this.#show();
  }

  get count() {
    return this.#channel.core.count + (this.#channel.guests?.count ?? 0);
  }

  /** @param {readonly Member[]} members */
  #onPresence(members) {
    if (members.length > 0) {
      clearInterval(this.#timer);
      this.#timer = undefined;
      this.#update(members);
    } else if (this.#timer === undefined) {
      this.#timer = setInterval(() => document.hidden || this.#fetch(), REFRESH_INTERVAL);
      this.#fetch();
    }
    this.#show();
  }

  /** @param {readonly Member[]} members */
  #update(members) {
    const before = new Map(this.#members.map((member) => [member.clientId, nameOf(member)]));
    this.#members = members;
    for (const member of members) {
      const [old, name] = [before.get(member.clientId), nameOf(member)];
      if (member.userId && member.data && old && old !== name) this.#onRenamed(member.userId, name);
    }
  }

  async #fetch() {
    if (now.core.state !== "connected") return;
    try {
      const { items } = await this.#channel.core.members({ limit: this.#limit });
      await this.#channel.ready(); // It rejects if the user has gone elsewhere meanwhile.
      if (this.#timer !== undefined) this.#update(items);
      this.#show();
    } catch {
      // The next refresh tries again.
    }
  }

  #show() {
    const { core, guests = { count: 0, names: [] } } = this.#channel;
    const me = { key: now.userId, userId: now.userId, name: now.name || "anonymous", note: "you" };
    // A user with several tabs is one person, who is away only if all of them are.
    const awayFirst = this.#members
      .filter(({ userId }) => userId !== me.userId)
      .sort((a, b) => Number(b.away) - Number(a.away));
    const users = new Map(awayFirst.map((member) => [member.userId ?? member.clientId, member]));
    const others = Array.from(users, ([key, member]) => {
      const { userId, away } = member;
      const name = nameOf(member);
      const open = userId ? () => this.#onChosen(userId, name) : undefined;
      return { key, userId, name, note: away ? "away" : "", open };
    });
    const visitors = guests.names.map((name, i) => ({ key: `guest ${i}`, name, note: "guest" }));
    showPeople(core.id, [me, ...others, ...visitors]);

    const hasMe = this.#members.some(({ userId }) => userId === me.userId);
    const unlisted = this.count - this.#members.length - visitors.length - (hasMe ? 0 : 1);
    const canFetch = core.count > this.#members.length && this.#limit < MOST_FETCHED;
    Object.assign(byId("more-people"), {
      hidden: unlisted <= 0,
      disabled: !canFetch,
      textContent: canFetch ? `Show more of ${this.count}` : `and ${unlisted} more`,
    });
  }
}
