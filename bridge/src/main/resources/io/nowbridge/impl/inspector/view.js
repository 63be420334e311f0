// Elements and numbers. Strings become text nodes, so nothing here can be read as markup.

export const byId = (id) => document.getElementById(id);

function fill(node, attributes, children) {
  for (const [name, value] of Object.entries(attributes)) node.setAttribute(name, value);
  node.append(...children);
  return node;
}

export const html = (tag, attributes, ...children) =>
  fill(document.createElement(tag), attributes, children);

export const svg = (tag, attributes, ...children) =>
  fill(document.createElementNS("http://www.w3.org/2000/svg", tag), attributes, children);

/** Replaces only the children that differ, so that focus and selected text survive a refresh. */
export function update(parent, children) {
  for (const [index, child] of children.entries()) {
    const old = parent.children[index];
    if (!old) parent.append(child);
    else if (!old.isEqualNode(child)) {
      const focused = old.querySelector(":focus")?.value;
      old.replaceWith(child);
      if (focused === undefined) continue;
      const buttons = children.flatMap((each) => [...each.querySelectorAll("button")]);
      queueMicrotask(() => buttons.find((button) => button.value === focused)?.focus());
    }
  }
  while (parent.children.length > children.length) parent.lastElementChild.remove();
}

const rounded = new Intl.NumberFormat("en", { notation: "compact", maximumSignificantDigits: 3 });

export const whole = (number) => number.toLocaleString("en");
export const rate = (number) => rounded.format(number < 10 ? number.toFixed(1) : number);
export const millis = (number) => `${rounded.format(number)} ms`;
export const counted = (number, noun) => `${whole(number)} ${noun}${number === 1 ? "" : "s"}`;

export function bytes(number) {
  const units = ["B", "kB", "MB", "GB"];
  const step = Math.min(Math.floor(Math.log10(Math.max(number, 1)) / 3), units.length - 1);
  return `${Number((Math.round(number) / 1000 ** step).toPrecision(3))} ${units[step]}`;
}
