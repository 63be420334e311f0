// The list of messages.
import { avatar, byId, element } from "./dom.js";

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

/** @type {(seq: number, line: Line) => HTMLElement} */
function message(seq, { userId, name, text, at }) {
  const today = at.toDateString() === new Date().toDateString();
  const time = at.toLocaleString([], {
    dateStyle: today ? undefined : "medium",
    timeStyle: "short",
  });
  const head = [avatar(name), element("bdi", "author", name), element("time", "", time)];
  const made = element("div", "message", ...head, element("p", "text", element("bdi", "", text)));
  Object.assign(made.dataset, { seq, run: JSON.stringify([userId, name, time]) });
  return made;
}

/**
 * One author's lines of one minute share a heading.
 * @param {HTMLElement} line
 */
function joinToPrevious(line) {
  const { run } = line.dataset;
  const previous = line.previousElementSibling?.getAttribute("data-run");
  line.classList.toggle("continued", run !== undefined && run === previous);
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

/** @type {(seq: number, line: Line) => void} */
export const showMessage = (seq, line) => append(message(seq, line));

/** @param {string} text */
export const showNotice = (text) => append(element("p", "notice", text));

/** @param {string} text */
export const showProblem = (text) => append(element("p", "notice problem", text));

/**
 * Puts messages above the others, and keeps what the reader sees where it is.
 * @param {[seq: number, line: Line][]} older
 */
export function showOlder(older) {
  const [first] = messages();
  const fromEnd = log.scrollHeight - log.scrollTop;
  const added = older.map(([seq, line]) => message(seq, line));
  log.prepend(...added);
  for (const line of first ? [...added, first] : added) joinToPrevious(line);
  log.scrollTop = log.scrollHeight - fromEnd;
}

/** The number of the first message, or 0. */
export const oldest = () => Number(log.querySelector(".message")?.getAttribute("data-seq"));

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
