import { byId, remembered } from "./dom.js";
import * as log from "./log.js";
import { FIRST_ROOM, Place } from "./place.js";
import * as view from "./view.js";

/** @type {Place | undefined} */
let place;
let lastNode = "";

// Who this is. The tab keeps a secret key, from which the server derives the user's id.

const chatKey =
  remembered("key") ?? remembered("key", crypto.getRandomValues(new Uint32Array(4)).join("-"));
Object.assign(now.core.options, { auth: { chatKey }, persist: true });
rename(remembered("name") ?? `Guest ${100 + Math.floor(Math.random() * 900)}`);

// Where the user is. The URL names the room, so that a reload or a link leads there.

byId("text").value = remembered("draft") ?? "";

now.ready(() => {
  if (!place) {
    const { hash, position } = JSON.parse(remembered("position") ?? "{}");
    place = new Place(focusComposer);
    followUrl(hash === location.hash ? position : undefined);
  }
  view.enableControls(true);
  if (document.activeElement === document.body) byId("text").focus();
});

addEventListener("hashchange", () => followUrl());

addEventListener("pagehide", () => {
  remembered("draft", byId("text").value);
  if (place)
    remembered("position", JSON.stringify({ hash: location.hash, position: log.position() }));
});

// The link.

now.core.on("connect", () => {
  const { node = "" } = now.core;
  if (lastNode && node !== lastNode) log.showNotice(`Moved to node ${node}`);
  lastNode = node;
  view.showLink(now.core);
});

now.core.on("disconnect", showLinkDown);

now.core.on("connect_failed", (reason) => {
  showLinkDown(reason);
  if (now.core.state !== "closed") log.showProblem(`${reason.message}. Still trying.`);
});

now.core.on("error", ({ message }) => log.showProblem(message));

// What the user does.

byId("composer").onsubmit = (event) => {
  event.preventDefault();
  const text = byId("text").value.trim();
  byId("text").value = "";
  log.scrollToEnd();
  if (!text) return;
  place?.conversation?.say(text).catch(({ code }) => {
    const unsure = code === "outcome_unknown" || code === "timeout";
    log.showProblem(`${unsure ? "This may not have been sent" : "This was not sent"}: ${text}`);
  });
};

byId("text").oninput = () => place?.conversation?.typing();

// After a failure, the next scroll tries again.
byId("log").onscroll = () => place?.conversation?.fillTop().catch(() => {});

byId("new-room-form").onsubmit = (event) => {
  event.preventDefault();
  const room = byId("new-room").value.trim();
  byId("new-room").value = "";
  if (!room) return;
  place?.go(room);
  focusComposer();
};

byId("topic").onchange = () => {
  const [channel, topic] = [place?.channel, byId("topic").value];
  channel?.ready().then(() => channel.setTopic(topic));
};

byId("topic").onkeydown = (event) => {
  const { key, isComposing } = event;
  if (isComposing) return;
  // Otherwise the key would follow the focus into the composer, and send the draft there.
  if (key === "Enter") event.preventDefault();
  if (key === "Escape") byId("topic").value = place?.channel?.topic ?? "";
  if (key === "Escape" || key === "Enter") byId("text").focus();
};

byId("name").onchange = () => rename(byId("name").value.trim());

byId("menu").onclick = () => view.showMenu(byId("menu").ariaExpanded !== "true");

byId("sidebar").onkeydown = ({ key }) => {
  if (key === "Escape") focusComposer();
};

/** @param {log.Position} [position] */
function followUrl(position) {
  const wanted = new URLSearchParams(location.hash.slice(1));
  place?.go(wanted.get("room")?.trim() || FIRST_ROOM, wanted.get("peer") ?? "", position);
}

/** @param {string} name */
function rename(name) {
  now.name = byId("name").value = name;
  remembered("name", name);
  place?.announce();
}

function focusComposer() {
  view.showMenu(false);
  byId("text").focus();
}

/** @param {{ message: string }} reason */
function showLinkDown({ message }) {
  view.showLink(now.core);
  if (now.core.state !== "closed") return;
  log.showProblem(`${message}. Reload the page to connect again.`);
  view.enableControls(false);
}
