// Tells the user what went wrong, in a place that is always in sight.
import { byId } from "./dom.js";

/** The server's limits, in characters. A field's `maxlength` would cut a pasted text silently. */
const LIMITS = { message: 10_000, name: 80, "room's name": 200, topic: 200 };

let isFinal = false;

/** @param {string} text empty to show none */
export function showProblem(text) {
  if (!isFinal) Object.assign(byId("problem"), { textContent: text, hidden: !text });
}

/** @param {string} text which nothing replaces */
export function showFinalProblem(text) {
  showProblem(text);
  isFinal = true;
}

/**
 * @param {string} what such as "The topic"
 * @param {import("nowbridge").Reason} error
 */
export function showFailure(what, { code, message }) {
  if (code === "timeout" || code === "outcome_unknown") {
    showProblem(`${what} may not have been saved, because the server did not answer.`);
  } else if (code === "not_sent") {
    showProblem(`${what} was not saved, because you are offline.`);
  } else if (code === "unavailable" || code === "no_such_function") {
    showProblem(`${what} was not saved. Try again in a moment.`);
  } else {
    showProblem(`${what} was not saved. ${message}.`);
  }
}

/**
 * Checks a text's length, and shows the problem or that there is none.
 * @param {keyof LIMITS} what
 * @param {string} text
 */
export function fits(what, text) {
  const [length, most] = [[...text].length, LIMITS[what]];
  const problem = `A ${what} can have at most ${most} characters, and this has ${length}.`;
  showProblem(length > most ? problem : "");
  return length <= most;
}
