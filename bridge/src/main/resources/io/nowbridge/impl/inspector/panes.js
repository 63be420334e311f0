// What the panes have in common: asking the server, and showing bounded lists.
import { byId, html, update, whole } from "./view.js";

/** Makes a pane's refresh, which shows only the answer to its latest question. */
export function pane(ask, show, showFailure) {
  let latest;
  return async () => {
    const question = ask();
    latest = question;
    try {
      const answer = await question;
      if (answer && latest === question) show(answer);
    } catch (failure) {
      if (latest === question) showFailure(failure);
    }
  };
}

export const noteIn = (id) => (failure) => {
  byId(id).textContent = failure.message;
};

export function showList(id, { items, total }, render, whenEmpty) {
  update(byId(id), items.flatMap(render));
  const rest = total > items.length ? `The first ${items.length} of ${whole(total)}.` : "";
  byId(`${id}-note`).textContent = total === 0 ? whenEmpty : rest;
}

/** `isChosen` is left out for a button that only leads to another pane. */
function button(value, label, isChosen, ...extra) {
  const state = isChosen === undefined ? {} : { "aria-pressed": isChosen };
  return html("button", { type: "button", value, ...state }, html("bdi", {}, label), ...extra);
}

export const choice = (value, isChosen, ...extra) =>
  html("li", {}, button(value, value, isChosen, ...extra));

export const nameOf = ({ type, id }) => `${type}/${id}`;

export const roomChoice = ({ type, id }, isChosen) =>
  button(JSON.stringify({ type, id }), nameOf({ type, id }), isChosen);

export function showVariables(id, variables) {
  const row = ({ path, kind, text }) => [html("dt", {}, path), html("dd", { class: kind }, text)];
  showList(id, variables, row, "None.");
}
