const find = (selector) => document.querySelector(selector);
const name = () => find("#name").value;
const say = (text) => {
  find("[role=status]").textContent = text;
};

let board;
let errorTimer;
let isPointerDown = false;
/** The list's rows, by the id of their item. */
const rows = new Map();

function showError(text = "") {
  Object.assign(find("[role=alert]"), { textContent: text, hidden: !text });
  clearTimeout(errorTimer);
  if (text) errorTimer = setTimeout(showError, 8000);
}

function boardInUrl() {
  const hash = location.hash.slice(1);
  try {
    return decodeURIComponent(hash) || "main";
  } catch {
    return hash; // Someone typed a plain % sign.
  }
}

// The URL names the board, so a link leads others to it.
function open() {
  const id = boardInUrl();
  showError();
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
  showTodos();
}

// Rows are kept, and stand still while one is pressed, so that a click ends on the row it began on.
function showTodos() {
  if (isPointerDown) return;
  const todos = board.todos ?? {};
  for (const [id, row] of rows) {
    if (id in todos) continue;
    row.remove();
    rows.delete(id);
  }
  for (const [id, todo] of Object.entries(todos)) {
    if (!rows.has(id)) rows.set(id, addRow(id, todo));
    const box = rows.get(id).querySelector("input");
    if (!box.ariaBusy) box.checked = todo.done;
  }
}

function addRow(id, { text, author }) {
  const row = find("template").content.firstElementChild.cloneNode(true);
  const box = row.querySelector("input");
  box.onchange = () => {
    box.ariaBusy = "true";
    board.setDone(name(), id, box.checked).finally(() => {
      box.ariaBusy = null;
      showTodos();
    });
  };
  row.querySelector("span").textContent = text;
  row.querySelector("small").textContent = author;
  // The second click of a double-click would land on the row that has moved up.
  row.querySelector("button").onclick = ({ detail }) => detail > 1 || board.remove(id);
  return find("ul").appendChild(row);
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
  const text = find("#text").value;
  find("#text").value = "";
  board.add(name(), text).catch(({ message }) => {
    showError(message);
    find("#text").value ||= text;
  });
};

find("ul").onpointerdown = ({ button }) => {
  isPointerDown = button === 0;
};
for (const type of ["pointerup", "pointercancel"]) {
  addEventListener(type, () => {
    isPointerDown = false;
    setTimeout(showTodos); // After the click.
  });
}
addEventListener("input", () => showError());

find("#name").oninput = () => board.core.setPresence({ name: name() });
find("#board").onchange = ({ target }) => {
  location.hash = encodeURIComponent(target.value);
};

now.core.on("connect", () => say(`Connected to node ${now.core.node}`));
now.core.on("disconnect", ({ message }) => say(message));
now.core.on("error", ({ message }) => showError(message));
addEventListener("hashchange", open);
open();
