// The user's lines that no room has confirmed yet. They stay in sight, and outlast a reload.
import { button, byId, element } from "./dom.js";
import { inTab } from "./storage.js";

const MOST_LINES = 100;
const STATES = {
  waiting: "Waiting to send",
  sending: "Sending",
  unsure: "May not have been sent",
  failed: "Not sent",
};

/** @typedef {{ id: string, to: Address, text: string, state: keyof STATES, why?: string }} Unsent */

/** @type {Unsent[]} */
let lines = JSON.parse(inTab("outbox") ?? "[]");
// The answer to a call of the page before the reload cannot come any more.
for (const line of lines) if (line.state === "sending") line.state = "unsure";
show();

/**
 * @param {Address} to
 * @param {string} text
 * @returns {boolean} false if too many lines are unsent
 */
export function add(to, text) {
  if (lines.length >= MOST_LINES) return false;
  const id = Array.from(crypto.getRandomValues(new Uint32Array(2)), (n) => n.toString(36)).join("");
  lines.push({ id, to, text, state: "waiting" });
  flush();
  return true;
}

/** Lines wait here while the link is down, because a call would time out or be lost in a reload. */
export function flush() {
  if (now.core.state === "connected") {
    for (const line of lines) if (line.state === "waiting") send(line);
  }
  save();
}

/** @param {Line["id"]} id of a line that has arrived, or that the user has given up */
export function forget(id) {
  if (!lines.some((line) => line.id === id)) return;
  lines = lines.filter((line) => line.id !== id);
  save();
}

/**
 * It makes a join of its own, since the user may have gone elsewhere.
 * @param {Unsent} line
 */
async function send(line) {
  line.state = "sending";
  /** @type {Talk} */
  const room = now.core.join(line.to.type, line.to.id, { args: [now.name] });
  try {
    await room.ready();
    await room.say(now.name, line.text, line.id);
    forget(line.id);
  } catch (error) {
    const { code, message } = /** @type {import("nowbridge").Reason} */ (error);
    const isUnsure = ["outcome_unknown", "timeout", "closed"].includes(code);
    line.state = isUnsure ? "unsure" : "failed";
    line.why = isUnsure || code === "not_sent" ? "" : message;
    save();
  } finally {
    room.core.leave();
  }
}

function save() {
  inTab("outbox", JSON.stringify(lines));
  show();
}

function show() {
  byId("outbox").replaceChildren(...lines.map(row));
}

/** @param {Unsent} line */
function row(line) {
  const { id, to, text, state, why } = line;
  const retry = () => {
    Object.assign(line, { state: "waiting", why: "" });
    flush();
  };
  const label = [`${STATES[state]} to `, element("bdi", "", to.title), why ? `: ${why}` : ""];
  return element(
    "li",
    state,
    element("bdi", "label", text),
    element("span", "note", ...label),
    state === "unsure" || state === "failed" ? button("Send again", retry) : "",
    state === "sending" ? "" : button("Discard", () => forget(id)),
  );
}
