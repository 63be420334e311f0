// Where the user is: in one channel, and perhaps reading the direct messages with one other user.
import { Channels } from "./channels.js";
import { Conversation } from "./conversation.js";
import { showDraft } from "./drafts.js";
import * as log from "./log.js";
import { People } from "./people.js";
import { showFailure, showProblem } from "./problems.js";
import * as sidebar from "./sidebar.js";
import * as view from "./view.js";

export const FIRST_ROOM = "room 1";
const RETRY_DELAY = 3000;
/** After these, to join again is pointless. Other failures pass, such as a store that is down. */
const FINAL_CODES = ["not_member", "bad_argument", "forbidden"];

export class Place {
  #retryIsDue = false;
  #channels = new Channels(() => this.#showRooms());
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

  /** @returns {Address} The conversation on the screen. */
  get address() {
    if (!this.#peer) return { type: "channel", id: this.#room, title: this.#room };
    const listed = this.#inbox.peers?.find(({ userId }) => userId === this.#peer);
    const title = listed?.name ?? (this.#peerName || "Direct messages");
    return { type: "direct", id: [now.userId, this.#peer].sort().join("-"), title };
  }

  /**
   * Goes where the user chose to, so that Back returns here.
   * @param {string} room
   */
  go(room, peer = "") {
    if (this.#isAt(room, peer) || now.core.state === "closed") return;
    history.pushState(null, "");
    this.show(room, peer);
  }

  /**
   * Goes somewhere in the present entry of the browser's history.
   * @param {string} room
   * @param {string} peer
   * @param {log.Position} [position]
   */
  show(room, peer = "", position = undefined) {
    if (now.core.state === "closed") return;
    const hash = `#${new URLSearchParams(peer ? { room, peer } : { room })}`;
    history.replaceState({ isExact: true }, "", hash);
    if (this.#isAt(room, peer)) return;
    if (this.channel?.core.id !== room) this.#enter(room);
    this.#peer = peer;
    this.#peerName = "";
    log.clear();
    showProblem("");
    showDraft(this.address);
    this.#converse(position);
    this.#showRooms();
    this.#showPeers();
  }

  /** Tells the others in the channel the user's name. */
  announce() {
    this.channel?.core.setPresence({ name: now.name });
  }

  /** Tells it to all with whom the user has direct messages. */
  announceToPeers() {
    const rename = this.#inbox.core.remote("rename");
    rename(now.name).catch((error) => showFailure("Your name in direct messages", error));
  }

  /** @type {(room: string, peer: string) => boolean} */
  #isAt(room, peer) {
    return this.channel?.core.id === room && this.#peer === peer;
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
      if (now.core.state === "closed") return;
      const before = this.#inbox;
      this.#retryIsDue = false;
      this.#inbox = this.#joinInbox();
      before.core.leave();
      this.#enter(this.#room);
      this.#converse(log.position());
    }, RETRY_DELAY);
  }

  /** @param {string} room */
  #enter(room) {
    const previous = this.channel;
    /** @type {Channel} */
    const channel = now.core.join("channel", room, { args: [now.name] });
    const people = new People(channel, this.#talkTo.bind(this), this.#renamePeer.bind(this));
    this.#here = { channel, people };
    previous?.core.leave();
    this.announce();
    channel.core.on("presence", () => this.#showRooms());
    channel.core.watch("guests", () => this.#showRooms());
    channel.core.watch("topic", (topic = "", before = "") => view.showTopic(topic, before));
    channel.core.on("leave", ({ code }) => this.#retryAfter(code));
    channel.ready().catch(({ code, message }) => {
      if (this.channel !== channel || code !== "bad_argument") return;
      this.show(FIRST_ROOM);
      showProblem(message);
    });
    view.showTopic(channel.topic ?? "", "");
  }

  /** @param {log.Position} [position] */
  #converse(position) {
    const previous = this.conversation;
    // The new join comes first: if both are of one room, the membership goes on.
    this.conversation = new Conversation(this.address, position);
    previous?.close();
    this.conversation.core.on("reset", () => this.#converse(log.position()));
    this.conversation.core.on("leave", ({ code }) => this.#retryAfter(code));
  }

  /**
   * @param {string} userId
   * @param {string} name
   */
  #talkTo(userId, name) {
    this.go(this.#room, userId);
    this.#peerName = name;
    this.#markRead(userId, name);
    this.#showPeers();
    this.#onChosen();
  }

  /**
   * After a failure the messages stay unread, and the next change tries again.
   * @type {(userId: string, name: string) => void}
   */
  #markRead(userId, name) {
    const read = this.#inbox.core.remote("read");
    read(userId, name).catch(() => {});
  }

  /**
   * After a failure the old name stays until the peer's next message.
   * @type {(userId: string, name: string) => void}
   */
  #renamePeer(userId, name) {
    if (!this.#inbox.peers?.some((peer) => peer.userId === userId)) return;
    this.#inbox.peerRenamed(userId, name).catch(() => {});
  }

  #showRooms() {
    if (!this.#here) return;
    const { channel, people } = this.#here;
    const counts = new Map(this.#channels.counts);
    for (const name of this.#channels.isWhole ? [FIRST_ROOM, "room 2"] : []) {
      counts.set(name, counts.get(name) ?? 0);
    }
    counts.set(channel.core.id, people.count);
    sidebar.showRooms(counts, this.#peer ? "" : channel.core.id, (room) => {
      this.go(room);
      this.#onChosen();
    });
  }

  #showPeers() {
    const peers = this.#inbox.peers ?? [];
    const open = document.hidden ? undefined : peers.find(({ userId }) => userId === this.#peer);
    if (open?.unread) this.#markRead(open.userId, open.name);
    const shown = peers.map((peer) => (peer === open ? { ...peer, unread: 0 } : peer));
    const talkTo = this.#talkTo.bind(this);
    sidebar.showPeers(shown, this.#peer, talkTo);
    const unread = shown.filter((peer) => peer.unread > 0);
    view.showHeader(this.address, unread, talkTo);
  }
}
