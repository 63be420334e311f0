// A tab has one `sessionStorage` for all its frames and clients. Each of them needs a key that no
// other has, and that its successor finds again after a reload.

/** A page may load both now.js and the npm package, so the keys in use are kept on the window. */
const KEYS_IN_USE = Symbol.for("nowbridge.storageKeys");

function keysInUse(): Set<string> {
  const scope = globalThis as { [KEYS_IN_USE]?: Set<string> };
  scope[KEYS_IN_USE] ??= new Set();
  return scope[KEYS_IN_USE];
}

/** Several clients of one server in one frame are numbered in the order in which they connect. */
export function reserveStorageKey(server: URL): string {
  const base = `nowbridge ${server}`.replace(/\/+$/, "") + framePath(globalThis.window);
  let key = base;
  for (let n = 2; keysInUse().has(key); n++) key = `${base} #${n}`;
  keysInUse().add(key);
  return key;
}

export function releaseStorageKey(key: string): void {
  keysInUse().delete(key);
}

/** Names each frame from the top window down to this one. It is empty for the top window. */
function framePath(frame: Window | undefined): string {
  if (!frame?.parent || frame.parent === frame) return "";
  return `${framePath(frame.parent)} > ${frameLabel(frame)}`;
}

/** A name is preferred to a position, since frames may be added in another order next time. */
function frameLabel(frame: Window): string {
  let position = frame.parent.length - 1;
  while (position >= 0 && frame.parent[position] !== frame) position--;
  try {
    const element = frame.frameElement;
    // A frame in a shadow tree has no position.
    const address = position < 0 && element?.getAttribute("src");
    return frame.name || element?.id || address || `${position}`;
  } catch {
    // A frame of another origin shows nothing but its position.
    return `${position}`;
  }
}
