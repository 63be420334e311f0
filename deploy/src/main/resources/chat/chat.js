import { byId } from "./dom.js";
import { chatKey, onRenamedElsewhere, savedName, saveName } from "./identity.js";
import * as log from "./log.js";
import * as outbox from "./outbox.js";
import { FIRST_ROOM, Place } from "./place.js";
import { fits, showFailure, showFinalProblem, showProblem } from "./problems.js";
import { inTab } from "./storage.js";
import * as view from "./view.js";

const LOOKUP_TIMEOUT = 5000;

/** @type {Place | undefined} */
let place;
let lastNode = "";
let connectProblem = "";

Object.assign(now.core.options, { auth: { chatKey }, persist: true });
useName(savedName());
saveName(now.name);
onRenamedElsewhere(useName);

// Where the user is. The URL names the room, so that a reload or a link leads there.

now.ready(async () => {
  if (!place) {
    const { hash, position } = JSON.parse(inTab("position") ?? "{}");
    place = new Place(focusComposer);
    await followUrl(hash === location.hash ? position : undefined);
  }
  view.enableControls(now.core.state !== "closed");
  if (document.activeElement === document.body) byId("text").focus();
  outbox.flush();
});

addEventListener("hashchange", () => followUrl());

addEventListener("pagehide", () => {
  if (place) inTab("position", JSON.stringify({ hash: location.hash, position: log.position() }));
});

// The link.

now.core.on("connect", () => {
  const { node = "" } = now.core;
  if (lastNode && node !== lastNode) log.showNotice(`Moved to node ${node}`);
  lastNode = node;
  view.showLink(now.core);
  if (byId("problem").textContent === connectProblem) showProblem("");
  if (place) outbox.flush();
});

now.core.on("disconnect", showLinkDown);

now.core.on("connect_failed", (reason) => {
  showLinkDown(reason);
  connectProblem = `${reason.message}. Still trying.`;
  showProblem(connectProblem);
});

now.core.on("error", ({ message }) => showProblem(message));

// What the user does.

byId("composer").onsubmit = (event) => {
  event.preventDefault();
  const text = byId("text").value.trim();
  if (!place || !fits("message", text)) return;
  if (text && !outbox.add(place.address, text)) return showProblem("Too many lines are unsent.");
  byId("text").value = "";
  log.scrollToEnd();
};

byId("text").oninput = () => {
  if (fits("message", byId("text").value)) place?.conversation?.typing();
};

byId("log").onscroll = () => place?.conversation?.fillTop();

byId("new-room-form").onsubmit = async (event) => {
  event.preventDefault();
  const name = byId("new-room").value.trim();
  if (!name || !fits("room's name", name)) return;
  place?.go(await findChannel(name));
  byId("new-room").value = "";
  focusComposer();
};

byId("topic").onchange = async () => {
  const [channel, topic] = [place?.channel, byId("topic").value];
  if (!channel || !fits("topic", topic)) return;
  const setTopic = channel.core.remote("setTopic");
  if (now.core.state !== "connected") showFailure("The topic", { code: "not_sent", message: "" });
  else await setTopic(topic).catch((error) => showFailure("The topic", error));
  if (place?.channel === channel) view.showTopic(channel.topic ?? "", topic);
};

byId("topic").onkeydown = (event) => {
  const { key, isComposing } = event;
  if (isComposing) return;
  // Otherwise the key would follow the focus into the composer, and send the draft there.
  if (key === "Enter") event.preventDefault();
  if (key === "Enter" && !fits("topic", byId("topic").value)) return;
  if (key === "Escape") byId("topic").value = place?.channel?.topic ?? "";
  if (key === "Escape" || key === "Enter") byId("text").focus();
};

byId("name").onchange = () => {
  const name = byId("name").value.trim();
  if (!fits("name", name)) return;
  useName(name);
  saveName(name);
  place?.announceToPeers();
};

byId("menu").onclick = () => view.showMenu(byId("menu").ariaExpanded !== "true");

byId("sidebar").onkeydown = ({ key }) => {
  if (key === "Escape") focusComposer();
};

/** @param {log.Position} [position] */
async function followUrl(position) {
  const { hash } = location;
  const wanted = new URLSearchParams(hash.slice(1));
  let room = wanted.get("room")?.trim();
  if (room && !history.state?.isExact) room = await findChannel(room);
  if (location.hash === hash) place?.show(room || FIRST_ROOM, wanted.get("peer") ?? "", position);
}

/**
 * The channel that has this name, however it is spelled. If nobody can say, the name is the id.
 * @param {string} name
 */
async function findChannel(name) {
  if (now.core.state !== "connected") return name;
  const find = now.core.remote("findChannel").withTimeout(LOOKUP_TIMEOUT);
  return find(name).catch(() => name);
}

/** @param {string} name */
function useName(name) {
  now.name = byId("name").value = name;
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
  showFinalProblem(`${message}. Reload the page to connect again.`);
  view.enableControls(false);
}
