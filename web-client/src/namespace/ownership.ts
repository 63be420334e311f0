// Tracks which values are the page's own: those that it wrote and the server has not overwritten
// since. The page is said to have a claim on them. If the session is lost, they are sent again in
// the hello of the next one. An array counts as one value.
import type { Keys } from "../common/path.js";
import { child } from "../common/values.js";
import type { Branch, Tree } from "./tree.js";

function objectAt(tree: Tree, parent: Branch, key: string): Branch | undefined {
  const value = child(parent.data, key);
  return Array.isArray(value) ? undefined : tree.branchOf(value);
}

/** The object that holds the value which a write at `path` changes, and the path of that value. */
function holder(tree: Tree, path: Keys): [Branch, string, Keys] {
  let branch = tree.root;
  for (let depth = 1; ; depth++) {
    const key = path[depth - 1] as string;
    const next = depth < path.length && objectAt(tree, branch, key);
    if (!next) return [branch, key, path.slice(0, depth)];
    branch = next;
  }
}

/** Notes a write of the page, and returns the path of the value that it changed. */
export function claim(tree: Tree, path: Keys): Keys {
  const [branch, key, claimed] = holder(tree, path);
  branch.claims ??= new Map();
  if (Object.hasOwn(branch.data, key)) {
    branch.claims.set(key, branch.claims.has(key) ? "rewritten" : "written");
  }
  return claimed;
}

/** Notes a refused write. If the page's earlier value comes back, that is still its own. */
export function noteRefusal(tree: Tree, path: Keys): void {
  const [{ claims }, key] = holder(tree, path);
  if (claims?.get(key) === "written") claims.delete(key);
  else if (claims?.has(key)) claims.set(key, "reverting");
}

/** Notes that the server has changed a key. */
export function disclaim({ claims }: Branch, key: string): void {
  if (claims?.get(key) === "reverting") claims.set(key, "rewritten");
  else claims?.delete(key);
}

export function ownPaths(tree: Tree, branch = tree.root, path: Keys = []): Keys[] {
  return Object.keys(branch.data).flatMap((key) => {
    if (isWhollyOwn(tree, branch, key)) return [[...path, key]];
    const below = objectAt(tree, branch, key);
    return below ? ownPaths(tree, below, [...path, key]) : [];
  });
}

function isWhollyOwn(tree: Tree, branch: Branch, key: string): boolean {
  if (!branch.claims?.has(key)) return false;
  const below = objectAt(tree, branch, key);
  return !below || Object.keys(below.data).every((name) => isWhollyOwn(tree, below, name));
}
