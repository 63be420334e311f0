// Draws the page around the messages and the sidebar.
import { byId } from "./dom.js";

/**
 * Unread messages show in the header and the tab's title, since the sidebar may be out of sight.
 * @type {(address: Address, unread: Peer[], open: (id: string, name: string) => void) => void}
 */
export function showHeader({ type, title }, unread, open) {
  const count = unread.reduce((sum, peer) => sum + peer.unread, 0);
  const [first] = unread;
  byId("room").textContent = title;
  document.title = `${count ? `(${count}) ` : ""}${title} · NowBridge chat`;
  byId("topic").hidden = type === "direct";
  byId("subtitle").hidden = type !== "direct";
  Object.assign(byId("unread"), {
    hidden: !first,
    textContent: `${count} unread`,
    onclick: () => first && open(first.userId, first.name),
  });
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
