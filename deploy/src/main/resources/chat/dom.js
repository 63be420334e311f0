// What people wrote enters the page only through `element`, as text nodes.

/** @param {string} id */
export const byId = (id) => /** @type {HTMLInputElement} */ (document.getElementById(id));

/** @type {(tag: string, className: string, ...content: (Node | string)[]) => HTMLElement} */
export function element(tag, className, ...content) {
  const made = Object.assign(document.createElement(tag), { className });
  made.append(...content);
  return made;
}

/** @param {string} name */
export function avatar(name) {
  const letters = [...name.trim()];
  const hue = letters.reduce((sum, letter) => (sum * 31 + letter.charCodeAt(0) * 47) % 360, 0);
  const badge = element("span", "avatar", letters[0]?.toUpperCase() ?? "");
  badge.style.setProperty("--hue", `${hue}`);
  badge.ariaHidden = "true";
  return badge;
}

/**
 * What this tab has kept under a key. Where a browser forbids storage there is nothing.
 * @param {string} key
 * @param {string} [value] replaces it
 */
export function remembered(key, value) {
  try {
    if (value !== undefined) sessionStorage.setItem(key, value);
    return sessionStorage.getItem(key);
  } catch {
    return value ?? null;
  }
}
