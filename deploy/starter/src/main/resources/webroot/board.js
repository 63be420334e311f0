const find = (selector) => document.querySelector(selector);
const name = () => find("#name").value;
const say = (text) => {
  find("[role=status]").textContent = text;
};

let board;

// The URL names the board, so a link leads others to it.
function open() {
  const id = decodeURIComponent(location.hash.slice(1)) || "main";
  find("#board").value = id;
  find("[type=submit]").disabled = true;
  board?.core.leave();
  board = now.core.join("board", id);
  board.core.setPresence({ name: name() });

  // The room can call this function.
  board.announce = say;
  // The room's variable: this runs whenever anyone changes the board, on any node.
  board.core.watch("todos", showTodos);
  board.core.on("presence", showPeople);
  board.core.on("ready", () => {
    find("[type=submit]").disabled = false;
  });
  showTodos(board.todos);
}

function showTodos(todos = {}) {
  const focused = document.activeElement.id;
  find("ul").replaceChildren(...Object.entries(todos).map(([id, todo]) => row(Number(id), todo)));
  if (focused) document.getElementById(focused)?.focus();
}

function row(id, { text, author, done }) {
  const item = find("template").content.cloneNode(true);
  const box = Object.assign(item.querySelector("input"), { id: `done-${id}`, checked: done });
  box.onchange = () => board.setDone(name(), id, box.checked);
  item.querySelector("span").textContent = text;
  item.querySelector("small").textContent = author;
  item.querySelector("button").onclick = () => board.remove(id);
  return item;
}

// Presence data is whatever another page has set.
function showPeople(members) {
  const names = members.map(
    ({ data }) => (typeof data?.name === "string" && data.name) || "Someone",
  );
  find("#people").textContent = `Here: ${names.sort().join(", ") || board.core.count}`;
}

// The room's functions return promises. A failure that nobody handles goes to the error event.
find("form").onsubmit = (event) => {
  event.preventDefault();
  board.add(name(), find("#text").value);
  find("#text").value = "";
};

find("#name").oninput = () => board.core.setPresence({ name: name() });
find("#board").onchange = ({ target }) => {
  location.hash = encodeURIComponent(target.value);
};

now.core.on("connect", () => say(`Connected to node ${now.core.node}`));
now.core.on("disconnect", ({ message }) => say(message));
now.core.on("error", ({ message }) => say(message));
addEventListener("hashchange", open);
open();
