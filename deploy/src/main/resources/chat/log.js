// The list of messages.
import { avatar, byId, element, tag } from "./dom.js";
import { controls } from "./editing.js";

/** How many lines stay while the reader is at the end, and while the reader has scrolled up. */
const MAX_LINES = { following: 1000, reading: 20_000 };

const log = byId("log");
/** It is noted at each scroll, since measuring for each new line would be slow. */
let following = true;
let scrollIsDue = false;

log.addEventListener("scroll", () => {
  if (!scrollIsDue) following = log.scrollHeight - log.scrollTop - log.clientHeight < 60;
});
new ResizeObserver(() => following && scrollToEnd()).observe(log);

const messages = () => /** @type {HTMLElement[]} */ (Array.from(log.querySelectorAll(".message")));

/** @type {(seq: number, line: Line, actions: LineActions) => HTMLElement} */
function message(seq, { userId, name, text, at, editedAt }, actions) {
  const today = at.toDateString() === new Date().toDateString();
  const time = at.toLocaleString([], {
    dateStyle: today ? undefined : "medium",
    timeStyle: "short",
  });
  const author = element("span", "heading", element("bdi", "author", name), tag(userId));
  const body = element("p", editedAt ? "text edited" : "text", element("bdi", "", text));
  const made = element("div", "message", avatar(name, userId), author, element("time", "", time));
  Object.assign(made.dataset, { seq, run: JSON.stringify([userId, name, time]) });
  made.append(body, userId === now.userId ? controls(made, text, actions) : "");
  return made;
}

/**
 * One author's lines of one minute share a heading.
 * @param {Element} line
 */
function joinToPrevious(line) {
  const run = line.getAttribute("data-run");
  const previous = line.previousElementSibling?.getAttribute("data-run");
  line.classList.toggle("continued", run !== null && run === previous);
}

/** @param {HTMLElement} line */
function append(line) {
  log.append(line);
  joinToPrevious(line);
  while (log.childElementCount > MAX_LINES[following ? "following" : "reading"]) {
    log.firstElementChild?.remove();
    log.firstElementChild?.classList.remove("continued");
  }
  if (following && !scrollIsDue) {
    scrollIsDue = true;
    queueMicrotask(() => following && scrollToEnd());
  }
}

export function scrollToEnd() {
  following = true;
  scrollIsDue = false;
  log.scrollTop = log.scrollHeight;
}

export function clear() {
  log.replaceChildren();
  scrollToEnd();
}

/** @type {(seq: number, line: Line, actions: LineActions) => void} */
export const showMessage = (seq, line, actions) => append(message(seq, line, actions));

/**
 * Replaces a message if it is shown. Without a line, it removes the message.
 * @type {(seq: number, line: Line | undefined, actions: LineActions) => void}
 */
export function amend(seq, line, actions) {
  const shown = log.querySelector(`[data-seq="${seq}"]`);
  if (!shown) return;
  const [next, hadFocus] = [shown.nextElementSibling, shown.contains(document.activeElement)];
  const replacement = line ? [message(seq, line, actions)] : [];
  shown.replaceWith(...replacement);
  for (const each of next ? [...replacement, next] : replacement) joinToPrevious(each);
  if (hadFocus) byId("text").focus();
  if (following) scrollToEnd();
}

/** @param {string} text */
export const showNotice = (text) => append(element("p", "notice", text));

/**
 * Puts messages above the others, and keeps what the reader sees where it is.
 * @param {[seq: number, line: Line][]} older
 * @param {LineActions} actions
 */
export function showOlder(older, actions) {
  const [first] = messages();
  const fromEnd = log.scrollHeight - log.scrollTop;
  const added = older.map(([seq, line]) => message(seq, line, actions));
  log.prepend(...added);
  for (const line of first ? [...added, first] : added) joinToPrevious(line);
  log.scrollTop = log.scrollHeight - fromEnd;
}

/** The number of the first message, or 0. */
export const oldest = () => Number(log.querySelector(".message")?.getAttribute("data-seq") ?? 0);

export const isNearTop = () => log.scrollTop < 200;

/** @typedef {{ seq: number, offset: number }} Position The top message in view, and how far down. */

/** @returns {Position | undefined} Nothing if the reader is at the end. */
export function position() {
  const { top } = log.getBoundingClientRect();
  const line = messages().find((each) => each.getBoundingClientRect().bottom > top);
  if (following || !line) return undefined;
  return { seq: Number(line.dataset.seq), offset: line.getBoundingClientRect().top - top };
}

/** @param {Position} position */
export function scrollTo({ seq, offset }) {
  const line = messages().find((each) => Number(each.dataset.seq) >= seq);
  if (!line) return;
  following = scrollIsDue = false;
  log.scrollTop += line.getBoundingClientRect().top - log.getBoundingClientRect().top - offset;
}
