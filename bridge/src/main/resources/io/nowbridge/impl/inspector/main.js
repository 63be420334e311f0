import { listenToViewer, refresh } from "./browse.js";
import { addReport, showNodes } from "./nodes.js";
import { listenForRooms, refreshRooms } from "./rooms.js";
import { byId } from "./view.js";

function showLink() {
  byId("link").className = now.core.state;
  byId("link").textContent = now.core.state === "connected" ? "live" : now.core.state;
}

/** Asks nothing of the server while the page is out of sight or out of touch. */
async function keepFresh() {
  if (now.core.state === "connected" && !document.hidden) {
    await Promise.all([refresh(), refreshRooms()]);
  }
  setTimeout(keepFresh, 2_000);
}

now.report = addReport;
for (const event of ["connect", "disconnect", "connect_failed"]) now.core.on(event, showLink);

showLink();
showNodes();
setInterval(() => document.hidden || showNodes(), 1_000);

await now.ready();
listenToViewer();
listenForRooms();
keepFresh();
