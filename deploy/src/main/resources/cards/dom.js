/** @param {string} id */
export const byId = (id) => /** @type {HTMLInputElement} */ (document.getElementById(id));

/** @param {number} chips */
export const formatChips = (chips) => chips.toLocaleString("en");

/**
 * Makes an element from a selector such as `p.name`. Players' names go in as text nodes.
 * @param {string} selector
 * @param {(Node | string)[]} children
 */
export function make(selector, ...children) {
  const [tag = "", ...classes] = selector.split(".");
  const node = document.createElement(tag);
  node.classList.add(...classes);
  node.append(...children);
  return node;
}

/** @param {string} text replaces the last notice */
export function showNotice(text) {
  byId("notice").textContent = text;
}
