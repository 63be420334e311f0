import { byId, make } from "./dom.js";

/**
 * Shows the open tables, live, until the function that it returns is called.
 * @param {(tableId: string) => void} join
 */
export function openLobby(join) {
  /** @type {Lobby} */
  const lobby = now.core.rooms("table", { limit: 30 });
  const show = () => {
    // A table that quick play has just opened has no players in its summary yet.
    const open = lobby.items.filter(({ summary }) => summary.players);
    byId("tables").replaceChildren(...open.map((table) => row(table, join)));
    byId("no-tables").hidden = open.length > 0;
  };
  show();
  lobby.on("change", show);
  return () => lobby.close();
}

/** @type {(table: Lobby["items"][number], join: (tableId: string) => void) => HTMLElement} */
function row({ id, summary: { stake, players, free } }, join) {
  const button = make("button", free > 0 ? "Sit down" : "Full");
  Object.assign(button, { disabled: free === 0, onclick: () => join(id) });
  const names = make("span.players", ...players.map((name) => make("bdi", name)));
  return make("li", make("b.chips", `${stake}`), names, make("small", `${free} free`), button);
}
