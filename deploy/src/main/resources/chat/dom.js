// What people wrote enters the page only through `element`, as text nodes.

/** @param {string} id */
export const byId = (id) => /** @type {HTMLInputElement} */ (document.getElementById(id));

/** @type {(tag: string, className: string, ...content: (Node | string)[]) => HTMLElement} */
export function element(tag, className, ...content) {
  const made = Object.assign(document.createElement(tag), { className });
  made.append(...content);
  return made;
}

/** @type {(label: string, onclick: () => void) => HTMLElement} */
export const button = (label, onclick) =>
  Object.assign(element("button", "", label), { type: "button", onclick });

/** @type {(name: string, userId?: string | null) => HTMLElement} */
export function avatar(name, userId) {
  const letters = [...(userId ?? name)];
  const hue = letters.reduce((sum, letter) => (sum * 31 + letter.charCodeAt(0) * 47) % 360, 0);
  const badge = element("span", "avatar", [...name.trim()][0]?.toUpperCase() ?? "");
  badge.style.setProperty("--hue", `${hue}`);
  badge.ariaHidden = "true";
  return badge;
}

/**
 * Tells apart two users of one name.
 * @param {string | null} [userId]
 */
export const tag = (userId) => (userId ? element("span", "tag", `#${userId.slice(0, 4)}`) : "");
