// Who the user is. The browser keeps a secret key, from which the server derives the user's id.
import { inBrowser, inTab } from "./storage.js";

const NAME = "chat.name";

// The previous release kept a key in each tab. Such a tab stays who it was.
export const chatKey =
  inTab("key") ?? inBrowser("chat.key") ?? crypto.getRandomValues(new Uint32Array(4)).join("-");

const isShared = (inBrowser("chat.key") ?? inBrowser("chat.key", chatKey)) === chatKey;
if (!isShared) inTab("key", chatKey);

export const savedName = () =>
  (isShared ? inBrowser(NAME) : null) ??
  inTab("name") ??
  `Guest ${100 + Math.floor(Math.random() * 900)}`;

/** @param {string} name */
export const saveName = (name) => (isShared ? inBrowser(NAME, name) : inTab("name", name));

/** @param {(name: string) => void} listener hears of a new name that another tab has saved */
export function onRenamedElsewhere(listener) {
  addEventListener("storage", ({ key, newValue }) => {
    if (isShared && key === NAME && newValue !== null) listener(newValue);
  });
}
