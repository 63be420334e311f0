// Where the user is: in one channel, and perhaps reading the direct messages with one other user.
import { Conversation } from "./conversation.js";
import * as log from "./log.js";
import { People } from "./people.js";
import * as view from "./view.js";

export const FIRST_ROOM = "room 1";
const RETRY_DELAY = 3000;
/** After these, to join again is pointless. Other failures pass, such as a store that is down. */
const FINAL_CODES = ["not_member", "closed", "bad_argument", "forbidden"];

export class Place {
  #retryIsDue = false;
  #directory = this.#joinDirectory();
  #inbox = this.#joinInbox();
  /** @type {{ channel: Channel, people: People } | undefined} */
  #here;
  /** The id of the user whose direct messages are shown, or empty. */
  #peer = "";
  #peerName = "";
  #onChosen;
  /** @type {Conversation | undefined} */
  conversation;

  /** @param {() => void} onChosen runs when the user picks something in the sidebar */
  constructor(onChosen) {
    this.#onChosen = onChosen;
    document.addEventListener("visibilitychange", () => this.#showPeers());
  }

  get #room() {
    return this.channel?.core.id ?? FIRST_ROOM;
  }

  get channel() {
    return this.#here?.channel;
  }

  /**
   * @param {string} room
   * @param {string} peer
   * @param {log.Position} [position]
   */
  go(room, peer = "", position = undefined) {
    if (this.channel?.core.id !== room) this.#enter(room);
    else if (this.#peer === peer) return;
    this.#peer = peer;
    history.replaceState(null, "", `#${new URLSearchParams(peer ? { room, peer } : { room })}`);
    this.#converse(position);
    this.#showRooms();
    this.#showPeers();
  }

  /** Tells the others in the channel the user's name. */
  announce() {
    this.channel?.core.setPresence({ name: now.name });
  }

  #joinDirectory() {
    /** @type {Directory} */
    const directory = now.core.join("directory", "all");
    directory.core.watch("rooms", () => this.#showRooms());
    directory.core.on("leave", ({ code }) => this.#retryAfter(code));
    return directory;
  }

  #joinInbox() {
    /** @type {Inbox} */
    const inbox = now.core.join("inbox", now.userId);
    inbox.core.watch("peers", () => this.#showPeers());
    inbox.core.on("leave", ({ code }) => this.#retryAfter(code));
    return inbox;
  }

  /**
   * Joins every room again. A join of a room that the page is still in costs nothing.
   * @param {string} code why the page is out of one
   */
  #retryAfter(code) {
    if (this.#retryIsDue || FINAL_CODES.includes(code)) return;
    this.#retryIsDue = true;
    setTimeout(() => {
      const before = [this.#directory, this.#inbox];
      this.#retryIsDue = false;
      this.#directory = this.#joinDirectory();
      this.#inbox = this.#joinInbox();
      for (const { core } of before) core.leave();
      this.#enter(this.#room);
      this.#converse(log.position());
    }, RETRY_DELAY);
  }

  /** @param {string} room */
  #enter(room) {
    const previous = this.channel;
    /** @type {Channel} */
    const channel = now.core.join("channel", room, { args: [now.name] });
    const people = new People(channel, (userId, name) => this.#talkTo(userId, name));
    const showPeople = () => {
      people.show();
      this.#showRooms();
    };
    this.#here = { channel, people };
    previous?.core.leave();
    this.announce();
    channel.core.on("presence", showPeople);
    channel.core.watch("guests", showPeople);
    channel.core.watch("topic", (topic = "", before = "") => view.showTopic(topic, before));
    channel.core.on("leave", ({ code }) => this.#retryAfter(code));
    channel.ready().catch(({ code, message }) => {
      if (this.channel !== channel || code !== "bad_argument") return;
      this.go(FIRST_ROOM);
      log.showProblem(message);
    });
    view.showTopic(channel.topic ?? "", "");
    people.show();
  }

  /** @param {log.Position} [position] */
  #converse(position) {
    const pair = [now.userId, this.#peer].sort().join("-");
    const [type, id] = this.#peer ? ["direct", pair] : ["channel", this.#room];
    const previous = this.conversation;
    // The new join comes first: if both are of one room, the membership goes on.
    this.conversation = new Conversation(type, id, position);
    previous?.close();
    this.conversation.core.on("reset", () => this.#converse(log.position()));
    this.conversation.core.on("leave", ({ code }) => this.#retryAfter(code));
  }

  /**
   * @param {string} userId
   * @param {string} name
   */
  #talkTo(userId, name) {
    this.#peerName = name;
    this.go(this.#room, userId);
    this.#inbox.read?.(userId, name);
    this.#onChosen();
  }

  #showRooms() {
    if (!this.#here) return;
    const { channel, people } = this.#here;
    const counts = new Map([FIRST_ROOM, "room 2"].map((name) => [name, 0]));
    for (const { name, count } of this.#directory.rooms ?? []) counts.set(name, count);
    counts.set(channel.core.id, people.count);
    view.showRooms(counts, this.#peer ? "" : channel.core.id, (room) => {
      this.go(room);
      this.#onChosen();
    });
  }

  #showPeers() {
    const peers = this.#inbox.peers ?? [];
    const open = peers.find(({ userId }) => userId === this.#peer);
    if (open?.unread && !document.hidden) this.#inbox.read(open.userId, open.name);
    const shown = peers.map((peer) => (peer === open ? { ...peer, unread: 0 } : peer));
    view.showPeers(shown, this.#peer, (userId, name) => this.#talkTo(userId, name));
    const title = this.#peer ? (open?.name ?? this.#peerName) : this.#room;
    view.showTitle(title || "Direct messages", this.#peer !== "");
  }
}
