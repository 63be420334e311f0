// Draws the page. What people wrote enters it only as text nodes.

const MAX_LINES = 1000;

/** @param {string} id */
export const byId = (id) => /** @type {HTMLInputElement} */ (document.getElementById(id));

const log = byId("log");

/** @type {(tag: string, className: string, ...content: (Node | string)[]) => HTMLElement} */
function element(tag, className, ...content) {
  const made = Object.assign(document.createElement(tag), { className });
  made.append(...content);
  return made;
}

/** @param {string} name */
function avatar(name) {
  const letters = [...name.trim()];
  const hue = letters.reduce((sum, letter) => (sum * 31 + letter.charCodeAt(0) * 47) % 360, 0);
  const badge = element("span", "avatar", letters[0]?.toUpperCase() ?? "");
  badge.style.setProperty("--hue", `${hue}`);
  badge.ariaHidden = "true";
  return badge;
}

/** @param {HTMLElement} line */
function append(line) {
  const following = log.scrollHeight - log.scrollTop - log.clientHeight < 60;
  log.append(line);
  if (log.childElementCount > MAX_LINES) log.firstElementChild?.remove();
  if (following) scrollToEnd();
}

export function scrollToEnd() {
  log.scrollTop = log.scrollHeight;
}

/** @type {(name: string, text: string) => void} */
export function showMessage(name, text) {
  const time = new Date().toLocaleTimeString([], { hour: "numeric", minute: "2-digit" });
  const [author, stamp] = [element("bdi", "author", name), element("time", "", time)];
  const previous = log.lastElementChild;
  const continued =
    previous?.querySelector(".author")?.textContent === name &&
    previous.querySelector("time")?.textContent === time;
  const body = element("p", "text", element("bdi", "", text));
  const className = continued ? "message continued" : "message";
  append(element("div", className, avatar(name), author, stamp, body));
}

/** @param {string} text */
export function showNotice(text) {
  append(element("p", "notice", text));
}

/** @param {string} text */
export function showProblem(text) {
  append(element("p", "notice problem", text));
}

/** @type {(counts: Map<string, number>, current: string, open: (room: string) => void) => void} */
export function showRooms(counts, current, open) {
  const list = byId("rooms");
  const focused = list.querySelector(":focus .label")?.textContent;
  const rooms = [...counts].sort(([a], [b]) => a.localeCompare(b, undefined, { numeric: true }));
  list.replaceChildren();
  for (const [room, count] of rooms) {
    const label = element("bdi", "label", room);
    const button = element("button", "", label, element("span", "count", `${count}`));
    button.ariaLabel = `${room}, ${count} here`;
    button.ariaCurrent = `${room === current}`;
    button.onclick = () => open(room);
    list.append(element("li", "", button));
    if (room === focused) button.focus();
  }
}

/** @param {{ name: string, isMe: boolean }[]} people */
export function showPeople(people) {
  const items = people
    .sort((a, b) => Number(b.isMe) - Number(a.isMe) || a.name.localeCompare(b.name))
    .map(({ name, isMe }) => {
      const you = isMe ? element("span", "you", "you") : "";
      return element("li", "", avatar(name), element("bdi", "label", name), you);
    });
  byId("people").replaceChildren(...items);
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
