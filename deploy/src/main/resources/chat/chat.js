import * as view from "./view.js";

const FIRST_ROOM = "room 1";
const TYPING_INTERVAL = 1000;
const TYPING_LIFETIME = 3000;
const DAY = 24 * 60 * 60 * 1000;

const { byId } = view;
/** The room that the user chose. It is in the URL too, so that a reload or a link leads there. */
let chosenRoom = new URLSearchParams(location.hash.slice(1)).get("room") || FIRST_ROOM;
let lastNode = "";
let lastTyped = 0;
/** @type {Map<string, { name: string, timer: number }>} */
const typists = new Map();

// What the server may read and call.

now.name = byId("name").value = remembered() ?? `Guest ${100 + Math.floor(Math.random() * 900)}`;

now.receiveMessage = (name, text) => {
  view.showMessage(String(name), String(text));
  forgetTypists((typist) => typist.name === name);
};

now.showTyping = (clientId, name) => {
  clearTimeout(typists.get(clientId)?.timer);
  const timer = setTimeout(
    () => forgetTypists((typist) => typist.timer === timer),
    TYPING_LIFETIME,
  );
  typists.set(clientId, { name, timer });
  showTypists();
};

// What the server tells us.

now.core.watch("people", showPresence);

now.core.watch("room", (room) => {
  if (room === undefined) return;
  byId("room").textContent = room;
  document.title = `${room} · NowBridge chat`;
  if (room === chosenRoom) view.showNotice(`You are in ${room}`);
  forgetTypists(() => true);
  showPresence();
});

now.core.watch("topic", (topic = "", previous = "") => {
  const field = byId("topic");
  const beingEdited = document.activeElement === field && field.value !== previous;
  if (!beingEdited) field.value = topic;
});

// The link.

now.ready(() => {
  if (now.room !== chosenRoom) enterRoom(chosenRoom);
  view.enableControls(true);
  if (document.activeElement === document.body) byId("text").focus();
});

now.core.on("connect", () => {
  const { node = "" } = now.core;
  if (lastNode && node !== lastNode) view.showNotice(`Moved to node ${node}`);
  lastNode = node;
  view.showLink(now.core);
});

now.core.on("reconnect", ({ resumed }) => {
  if (!resumed) view.showProblem("The link was down for too long, so you may have missed messages");
});

now.core.on("disconnect", (reason) => {
  showLinkDown(reason);
  // If the session is lost, the next starts in the first room. This call waits ahead of whatever is
  // written meanwhile, so that nothing is said in the wrong room.
  if (now.core.state !== "closed") now.changeRoom.withTimeout(DAY)(chosenRoom).catch(ignore);
});

now.core.on("connect_failed", (reason) => {
  showLinkDown(reason);
  if (now.core.state !== "closed") view.showProblem(`${reason.message}. Still trying.`);
});

now.core.on("error", ({ message }) => view.showProblem(message));

// What the user does.

byId("composer").onsubmit = (event) => {
  event.preventDefault();
  const field = byId("text");
  const text = field.value.trim();
  field.value = "";
  lastTyped = 0;
  view.scrollToEnd();
  if (!text) return;
  now.distributeMessage(text).catch(({ code }) => {
    const unsure = code === "outcome_unknown" || code === "timeout";
    view.showProblem(`${unsure ? "This may not have been sent" : "This was not sent"}: ${text}`);
  });
};

byId("text").oninput = () => {
  if (now.core.state !== "connected" || Date.now() - lastTyped < TYPING_INTERVAL) return;
  lastTyped = Date.now();
  now.typing().catch(ignore);
};

byId("new-room-form").onsubmit = (event) => {
  event.preventDefault();
  const room = byId("new-room").value.trim();
  byId("new-room").value = "";
  if (room) openRoom(room);
};

byId("topic").onchange = () => now.setTopic(byId("topic").value);

byId("topic").onkeydown = ({ key, isComposing }) => {
  if (isComposing) return;
  if (key === "Escape") byId("topic").value = now.topic ?? "";
  if (key === "Escape" || key === "Enter") byId("text").focus();
};

byId("name").onchange = () => {
  now.name = byId("name").value.trim();
  remembered(now.name);
};

byId("menu").onclick = () => view.showMenu(byId("menu").ariaExpanded !== "true");

byId("sidebar").onkeydown = ({ key }) => {
  if (key !== "Escape") return;
  view.showMenu(false);
  byId("text").focus();
};

/** @param {string} room */
function openRoom(room) {
  view.showMenu(false);
  byId("text").focus();
  if (now.core.state !== "closed") enterRoom(room);
}

/** @param {string} room */
function enterRoom(room) {
  choose(room);
  now.changeRoom(room).catch(({ message }) => {
    view.showProblem(message);
    if (chosenRoom === room) choose(now.room ?? FIRST_ROOM);
  });
}

/** @param {string} room */
function choose(room) {
  chosenRoom = room;
  history.replaceState(null, "", `#${new URLSearchParams({ room })}`);
}

function showPresence() {
  const room = now.room ?? FIRST_ROOM;
  const people = Object.entries(now.core.get("people") ?? {});
  const counts = new Map([FIRST_ROOM, "room 2", room].map((name) => [name, 0]));
  for (const [, person] of people) counts.set(person.room, (counts.get(person.room) ?? 0) + 1);
  view.showRooms(counts, room, openRoom);
  const here = people.filter(([, person]) => person.room === room);
  view.showPeople(here.map(([id, { name }]) => ({ name, isMe: id === now.core.clientId })));
}

/** @param {(typist: { name: string, timer: number }) => boolean} isDone */
function forgetTypists(isDone) {
  for (const [id, typist] of typists) if (isDone(typist)) typists.delete(id);
  showTypists();
}

function showTypists() {
  view.showTypists(Array.from(typists.values(), ({ name }) => name));
}

/** @param {{ message: string }} reason */
function showLinkDown({ message }) {
  view.showLink(now.core);
  if (now.core.state !== "closed") return;
  view.showProblem(`${message}. Reload the page to connect again.`);
  view.enableControls(false);
}

/**
 * The name that this tab last used. Where a browser forbids storage there is none.
 * @param {string} [name] replaces it
 */
function remembered(name) {
  try {
    if (name !== undefined) sessionStorage.setItem("name", name);
    return sessionStorage.getItem("name");
  } catch {
    return null;
  }
}

function ignore() {}
