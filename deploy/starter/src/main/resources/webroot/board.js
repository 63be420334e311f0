const find = (selector) => document.querySelector(selector);
const name = () => find("#name").value;
const say = (text) => {
  find("[role=status]").textContent = text;
};

let board;
let errorTimer;
let lastUnsaved = 0;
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
  const list = find("ul");
  for (const [index, [id, todo]] of Object.entries(todos).entries()) {
    if (!rows.has(id)) rows.set(id, makeRow(id, todo));
    const row = rows.get(id);
    if (list.children[index] !== row) list.insertBefore(row, list.children[index] ?? null);
    row.querySelector("input").checked = todo.done;
  }
}

// An optimistic update shows what a call should do at once. The room's answer replaces or undoes it.
function add(text) {
  const id = `unsaved-${++lastUnsaved}`;
  return board.add.withOptimisticUpdate((draft, author) => {
    draft.todos ??= {};
    draft.todos[id] = { text, author: author || "Someone", done: false, unsaved: true };
  })(name(), text);
}

function setDone(id, done) {
  return board.setDone.withOptimisticUpdate(({ todos }) => {
    if (todos?.[id]) todos[id].done = done;
  })(name(), id, done);
}

function remove(id) {
  return board.remove.withOptimisticUpdate(({ todos }) => delete todos?.[id])(id);
}

function makeRow(id, { text, author, unsaved = false }) {
  const row = find("template").content.firstElementChild.cloneNode(true);
  const box = row.querySelector("input");
  const button = row.querySelector("button");
  // The room chooses an item's id, so nothing can be done to it before that has come.
  box.disabled = button.disabled = unsaved;
  box.onchange = () => setDone(id, box.checked).finally(showTodos);
  row.querySelector("span").textContent = text;
  row.querySelector("small").textContent = author;
  // The second click of a double-click would land on the row that has moved up.
  button.onclick = ({ detail }) => detail > 1 || remove(id);
  return row;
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
  add(text).catch(({ message }) => {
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
