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

export function choice(value, isChosen, ...extra) {
  const attributes = { type: "button", value, "aria-pressed": isChosen };
  return html("li", {}, html("button", attributes, html("bdi", {}, value), ...extra));
}

export function showVariables(id, variables) {
  const row = ({ path, kind, text }) => [html("dt", {}, path), html("dd", { class: kind }, text)];
  showList(id, variables, row, "None.");
}
