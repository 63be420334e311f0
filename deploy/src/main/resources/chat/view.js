// Draws the page around the messages.
import { avatar, byId, element } from "./dom.js";

/**
 * A line of the sidebar, which is a button if it leads somewhere.
 * @type {(open: (() => void) | undefined, ...content: (Node | string)[]) => HTMLElement}
 */
function entry(open, ...content) {
  return Object.assign(element(open ? "button" : "div", "entry", ...content), { onclick: open });
}

/** @type {(id: string, entries: HTMLElement[]) => void} */
function fill(id, entries) {
  const labelOf = (/** @type {Element | null} */ it) => it?.querySelector(".label")?.textContent;
  const focused = labelOf(byId(id).querySelector(":focus"));
  byId(id).replaceChildren(...entries.map((each) => element("li", "", each)));
  entries.find((each) => labelOf(each) === focused)?.focus();
}

/** @type {(counts: Map<string, number>, current: string, open: (room: string) => void) => void} */
export function showRooms(counts, current, open) {
  const rooms = [...counts].sort(([a], [b]) => a.localeCompare(b, undefined, { numeric: true }));
  const entries = rooms.map(([room, count]) => {
    const content = [element("bdi", "label", room), element("span", "count", `${count}`)];
    const button = entry(() => open(room), ...content);
    button.ariaLabel = `${room}, ${count} here`;
    button.ariaCurrent = `${room === current}`;
    return button;
  });
  fill("rooms", entries);
}

/** @type {(peers: readonly Peer[], current: string, open: (id: string, name: string) => void) => void} */
export function showPeers(peers, current, open) {
  const sorted = [...peers].sort((a, b) => a.name.localeCompare(b.name));
  const entries = sorted.map(({ userId, name, unread }) => {
    const badge = unread > 0 ? element("span", "count unread", `${unread}`) : "";
    const content = [avatar(name), element("bdi", "label", name), badge];
    const button = entry(() => open(userId, name), ...content);
    button.ariaLabel = `${name}, ${unread} unread`;
    button.ariaCurrent = `${userId === current}`;
    return button;
  });
  fill("peers", entries);
  byId("direct").hidden = peers.length === 0;
  byId("menu").classList.toggle("has-unread", byId("peers").querySelector(".unread") !== null);
}

/** @type {(room: string, people: { name: string, note: string, open?: () => void }[]) => void} */
export function showPeople(room, people) {
  const entries = people
    .sort((a, b) => +(b.note === "you") - +(a.note === "you") || a.name.localeCompare(b.name))
    .map(({ name, note, open }) => {
      const remark = note && element("span", "note", note);
      const line = entry(open, avatar(name), element("bdi", "label", name), remark);
      line.classList.toggle("away", note === "away");
      if (open) line.title = "Send a direct message";
      return line;
    });
  fill("people", entries);
  byId("people-title").replaceChildren("In ", element("bdi", "", room));
}

/** @type {(title: string, isDirect: boolean) => void} */
export function showTitle(title, isDirect) {
  byId("room").textContent = title;
  document.title = `${title} · NowBridge chat`;
  byId("topic").hidden = isDirect;
  byId("subtitle").hidden = !isDirect;
}

/** @type {(topic: string, previous: string) => void} */
export function showTopic(topic, previous) {
  const field = byId("topic");
  const beingEdited = document.activeElement === field && field.value !== previous;
  if (!beingEdited) field.value = topic;
}

/** @param {string[]} names */
export function showTypists(names) {
  const who = names.length > 2 ? "Several people" : names.join(" and ");
  byId("typing").textContent = who && `${who} ${names.length > 1 ? "are" : "is"} typing…`;
}

/** @param {boolean} open */
export function showMenu(open) {
  document.body.classList.toggle("menu-open", open);
  byId("menu").ariaExpanded = `${open}`;
}

/** @param {Pick<typeof now.core, "state" | "node" | "transport">} link */
export function showLink({ state, node, transport }) {
  const states = {
    connecting: "Connecting…",
    connected: "Connected",
    reconnecting: "Reconnecting…",
    closed: "Disconnected",
  };
  const transports = { websocket: "WebSocket", "xhr-streaming": "XHR", "xhr-polling": "Polling" };
  byId("link").dataset.state = state;
  byId("link-state").textContent = states[state];
  byId("link-detail").textContent = transport ? `node ${node} · ${transports[transport]}` : "";
}

/** @param {boolean} enabled */
export function enableControls(enabled) {
  for (const id of ["topic", "new-room", "text", "send"]) byId(id).disabled = !enabled;
}
