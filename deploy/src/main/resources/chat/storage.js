// What the page keeps over a reload. Where a browser forbids storage, nothing is kept.

/** @type {(area: "sessionStorage" | "localStorage") => (key: string, value?: string) => string | null} */
const keptIn = (area) => (key, value) => {
  try {
    if (value !== undefined) window[area].setItem(key, value);
    return window[area].getItem(key);
  } catch {
    return null;
  }
};

/** Reads what this tab has under a key, after replacing it if a value is given. */
export const inTab = keptIn("sessionStorage");

/** The same for what all tabs share, and what outlasts them. */
export const inBrowser = keptIn("localStorage");
