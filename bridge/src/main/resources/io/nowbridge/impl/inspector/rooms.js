// Two panes: the rooms that are loaded on any node, and the chosen room.
import { isChosenClient } from "./client.js";
import { choice, nameOf, noteIn, pane, roomChoice, showList, showVariables } from "./panes.js";
import { byId, bytes, counted, html, millis, whole } from "./view.js";

let chosen;
let listed = [];

const isChosen = (room) => room.type === chosen?.type && room.id === chosen.id;

function rowOf(room) {
  const cells = [
    room.owner,
    whole(room.members),
    bytes(room.stateSize),
    whole(room.queue),
    millis(room.commitMillis),
  ];
  return html(
    "tr",
    {},
    html("th", { scope: "row" }, roomChoice(room, isChosen(room))),
    ...cells.map((text) => html("td", {}, text)),
  );
}

const refreshList = pane(
  () => now.rooms(byId("room-filter").value.trim()),
  (rooms) => {
    listed = rooms.items;
    byId("room-table").hidden = listed.length === 0;
    showList("rooms", rooms, rowOf, "No such room is loaded.");
  },
  noteIn("rooms-note"),
);

function memberOf({ clientId, userId, away }) {
  const user = userId ? [html("bdi", { class: "user", title: userId }, userId)] : [];
  const state = away ? [html("span", { class: "away" }, "away")] : [];
  return choice(clientId, isChosenClient(clientId), ...user, ...state);
}

// Asking a room loads it, and would make a deleted one again.
const refreshRoom = pane(
  () =>
    listed.some(isChosen) &&
    now.room(chosen.type, chosen.id, byId("room-member-filter").value.trim()),
  ({ owner, posts, members, state, hiddenKeys, alarms, work }) => {
    byId("room-name").textContent = nameOf(chosen);
    byId("room-note").textContent =
      `On ${owner} · ${counted(posts, "post")} · ${counted(hiddenKeys, "hidden key")}`;
    byId("room").hidden = false;
    showList("room-members", members, memberOf, "No members.");
    showVariables("room-state", state);
    showVariables("room-alarms", alarms);
    showVariables("room-work", work);
  },
  noteIn("room-note"),
);

export async function refreshRooms() {
  await refreshList();
  if (chosen && !listed.some(isChosen)) {
    byId("room").hidden = true;
    byId("room-note").textContent = "This room is no longer in the list.";
  }
  await refreshRoom();
}

export function chooseRoom(value) {
  chosen = JSON.parse(value);
  byId("room-member-filter").value = "";
  // Only a listed room is shown.
  if (!listed.some(isChosen)) byId("room-filter").value = nameOf(chosen);
}

export function listenForRooms() {
  byId("room-filter").addEventListener("input", refreshRooms);
  byId("room-member-filter").addEventListener("input", refreshRoom);
}
