import { chooseGroup, listenForGroups, refreshBrowser } from "./browse.js";
import { chooseClient, kick, refreshClient } from "./client.js";
import { addReport, findStoppedNodes, isOutOfDate, showNodes } from "./nodes.js";
import { chooseRoom, listenForRooms, refreshRooms } from "./rooms.js";
import { byId } from "./view.js";

const refresh = () =>
  Promise.all([refreshBrowser(), refreshClient(), refreshRooms(), findStoppedNodes()]);

function showStatus() {
  const { state } = now.core;
  const isStale = isOutOfDate();
  const current = state === "connected" ? "live" : state;
  document.body.classList.toggle("out-of-date", isStale);
  byId("link").className = isStale ? "" : state;
  byId("link").textContent = isStale ? "Out of date: this page's node does not answer" : current;
  showNodes();
}

/** Asks nothing of the server while the page is out of sight or out of touch. */
async function keepFresh() {
  if (now.core.state === "connected" && !document.hidden) await refresh();
  setTimeout(keepFresh, 2_000);
}

/** `title` is the heading of the pane that shows the choice, if that may be out of sight. */
function onChoice(list, choose, title) {
  byId(list).addEventListener("click", ({ target, detail }) => {
    const button = target.closest("button");
    // A double click on Kick may end on whatever has moved into its place.
    if (!button || detail > 1) return;
    choose(button.value);
    if (title) byId(title).scrollIntoView({ block: "center" });
    refresh();
  });
}

now.report = addReport;
for (const event of ["connect", "disconnect", "connect_failed"]) now.core.on(event, showStatus);

showStatus();
setInterval(() => document.hidden || showStatus(), 1_000);

await now.ready();
listenForGroups();
listenForRooms();
onChoice("groups", chooseGroup);
onChoice("client-groups", chooseGroup);
onChoice("members", chooseClient);
onChoice("room-members", chooseClient, "client-title");
onChoice("rooms", chooseRoom);
onChoice("client-rooms", chooseRoom, "room-title");
byId("kick").addEventListener("submit", (event) => kick(event).then(refresh));
keepFresh();
