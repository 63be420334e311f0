const find = (selector) => document.querySelector(selector);
const say = (text) => {
  find("[role=status]").textContent = text;
};

// The server can read this variable and call this function.
find("#name").oninput = ({ target }) => {
  now.name = target.value;
};
now.announce = say;

// The server's variable: this runs whenever anyone changes the board, on any node.
now.core.watch("todos", (todos = {}) => {
  const focused = document.activeElement.id;
  const entries = Object.entries(todos).sort(([, a], [, b]) => a.created - b.created);
  find("ul").replaceChildren(...entries.map(([id, todo]) => row(id, todo)));
  if (focused) document.getElementById(focused)?.focus();
});

function row(id, { text, author, done }) {
  const item = find("template").content.cloneNode(true);
  const box = Object.assign(item.querySelector("input"), { id: `done-${id}`, checked: done });
  box.onchange = () => now.setDone(id, box.checked);
  item.querySelector("span").textContent = text;
  item.querySelector("small").textContent = author;
  item.querySelector("button").onclick = () => now.remove(id);
  return item;
}

// The server's functions return promises. A failure that nobody handles goes to the error event.
find("form").onsubmit = (event) => {
  event.preventDefault();
  now.add(find("#text").value);
  find("#text").value = "";
};

now.ready(() => {
  find("[type=submit]").disabled = false;
});
now.core.on("connect", () => say(`Connected to node ${now.core.node}`));
now.core.on("disconnect", ({ message }) => say(message));
now.core.on("error", ({ message }) => say(message));
