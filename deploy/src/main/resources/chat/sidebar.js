// Draws the lists of rooms, direct messages and people.
import { avatar, byId, element, tag } from "./dom.js";

/**
 * @typedef {object} Entry A line of a list, which is a button if it leads somewhere.
 * @property {string} key
 * @property {(Node | string)[]} content
 * @property {(() => void) | undefined} open
 * @property {Partial<HTMLElement>} properties
 */

/** @type {Map<string, Entry[]> | undefined} The lists that changed while the sidebar is pressed. */
let postponed;

// Rows stand still while one is pressed, so that the click ends on the row that it began on.
byId("sidebar").onpointerdown = ({ button }) => {
  if (button === 0) postponed ??= new Map();
};
for (const type of ["pointerup", "pointercancel"])
  addEventListener(type, () => setTimeout(release));

function release() {
  const lists = postponed ?? [];
  postponed = undefined;
  for (const [id, entries] of lists) fill(id, entries);
}

/**
 * Keeps the rows that stay, and with them the focus.
 * @type {(id: string, entries: Entry[]) => void}
 */
function fill(id, entries) {
  if (postponed) return void postponed.set(id, entries);
  const list = byId(id);
  const rows = new Map(Array.from(list.children, (row) => [row.getAttribute("data-key"), row]));
  const keys = new Set(entries.map(({ key }) => key));
  for (const [key, row] of rows) if (!keys.has(key ?? "")) row.remove();
  entries.forEach(({ key, content, open, properties }, index) => {
    const row = rows.get(key) ?? element("li", "", element(open ? "button" : "div", "entry"));
    const entry = /** @type {HTMLElement} */ (row.firstElementChild);
    row.setAttribute("data-key", key);
    Object.assign(entry, properties, { onclick: open }).replaceChildren(...content);
    if (list.children[index] !== row) list.insertBefore(row, list.children[index] ?? null);
  });
}

/** @type {(counts: Map<string, number>, current: string, open: (room: string) => void) => void} */
export function showRooms(counts, current, open) {
  const rooms = [...counts].sort(([a], [b]) => a.localeCompare(b, undefined, { numeric: true }));
  const entries = rooms.map(([room, count]) => ({
    key: room,
    content: [element("bdi", "label", room), element("span", "count", `${count}`)],
    open: () => open(room),
    properties: { ariaLabel: `${room}, ${count} here`, ariaCurrent: `${room === current}` },
  }));
  fill("rooms", entries);
}

/** @type {(peers: readonly Peer[], current: string, open: (id: string, name: string) => void) => void} */
export function showPeers(peers, current, open) {
  const sorted = [...peers].sort(
    (a, b) => a.name.localeCompare(b.name) || a.userId.localeCompare(b.userId),
  );
  const entries = sorted.map(({ userId, name, unread }) => {
    const badge = unread > 0 ? element("span", "count unread", `${unread}`) : "";
    return {
      key: userId,
      content: [avatar(name, userId), element("bdi", "label", name), tag(userId), badge],
      open: () => open(userId, name),
      properties: { ariaCurrent: `${userId === current}` },
    };
  });
  fill("peers", entries);
  byId("direct").hidden = peers.length === 0;
}

/** @type {(room: string, people: Person[]) => void} */
export function showPeople(room, people) {
  const entries = people
    .sort((a, b) => +(b.note === "you") - +(a.note === "you") || a.name.localeCompare(b.name))
    .map(({ key, userId, name, note, open }) => {
      const remark = note && element("span", "note", note);
      return {
        key,
        content: [avatar(name, userId), element("bdi", "label", name), tag(userId), remark],
        open,
        properties: {
          className: note === "away" ? "entry away" : "entry",
          title: open ? "Send a direct message" : "",
        },
      };
    });
  fill("people", entries);
  byId("people-title").replaceChildren("In ", element("bdi", "", room));
}
