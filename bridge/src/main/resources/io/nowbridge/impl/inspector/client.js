// The pane of the chosen client.
import { choice, pane, roomChoice, showList, showVariables } from "./panes.js";
import { byId, html } from "./view.js";

let chosen;
let beingKicked;

export const isChosenClient = (id) => id === chosen;

export const refreshClient = pane(
  () => chosen && Promise.all([now.client(chosen), now.whereabouts(chosen)]),
  ([{ userId, groups, variables }, { node, rooms }]) => {
    if (!chosen) return;
    byId("client-id").textContent = chosen;
    byId("client-note").textContent = "";
    byId("client").hidden = false;
    byId("client-user").textContent = userId ?? "none";
    byId("client-node").textContent = node ?? "unknown";
    showList("client-groups", groups, (name) => choice(name), "None.");
    showList(
      "client-rooms",
      rooms ?? { items: [], total: 0 },
      (room) => html("li", {}, roomChoice(room)),
      rooms ? "None, or the client is away." : "Its node does not say.",
    );
    showVariables("client-variables", variables);
  },
  (failure) => {
    if (!chosen || chosen === beingKicked) return;
    if (failure.code === "no_such_client") forget("This client has left.");
    else byId("client-note").textContent = failure.message;
  },
);

function forget(why) {
  byId("client-id").textContent = chosen;
  byId("client-note").textContent = why;
  byId("client").hidden = true;
  chosen = undefined;
}

export function chooseClient(id) {
  // Kick must never stand beside another client's details.
  byId("client").hidden ||= id !== chosen;
  byId("kick-note").textContent = "";
  chosen = id;
}

export async function kick(event) {
  event.preventDefault();
  const id = chosen;
  // A second kick would find no client, and report that the first had failed.
  if (!id || id === beingKicked) return;
  beingKicked = id;
  byId("kick-note").textContent = "";
  try {
    await now.kick(id, event.target.elements.reason.value);
    event.target.reset();
    if (chosen === id) forget("This client was kicked.");
  } catch (failure) {
    if (chosen === id) byId("kick-note").textContent = `Not kicked: ${failure.message}`;
  } finally {
    if (beingKicked === id) beingKicked = undefined;
  }
}
