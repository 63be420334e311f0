// Applies the server's writes to the tree. Each function returns the paths that really changed.

import { isIndex, type Keys } from "../common/path.js";
import { type Container, child, commonEnds, isContainer, same } from "../common/values.js";
import { disclaim } from "./ownership.js";
import type { Branch, Tree } from "./tree.js";

/** An array does not grow by index past this length. The server's `Trees` has the same limit. */
const MAX_PADDED_LENGTH = 65_536;

export function applySet(tree: Tree, path: Keys, value: unknown): Keys[] {
  let branch = tree.root;
  for (const [depth, key] of path.entries()) {
    const { data } = branch;
    if (Array.isArray(data)) {
      // The server refuses such a write. One that crossed another is ignored by every copy alike.
      if (!isIndex(key) || Number(key) >= Math.max(data.length, MAX_PADDED_LENGTH)) break;
      const missing = Number(key) - data.length;
      if (missing > 0) tree.splice(branch, data.length, 0, new Array(missing));
    }
    const old = child(data, key);
    if (depth === path.length - 1) {
      branch.claims?.delete(key);
      if (same(old, value)) {
        dropClaims(tree, old);
        break;
      }
      tree.set(branch, key, value, false);
      return [path];
    }
    if (!isContainer(old)) {
      branch.claims?.delete(key);
      tree.set(branch, key, {}, false);
    }
    branch = tree.branchOf(child(data, key)) as Branch;
  }
  return [];
}

function dropClaims(tree: Tree, value: unknown): void {
  const branch = tree.branchOf(value);
  if (!branch) return;
  branch.claims = undefined;
  for (const item of Object.values(branch.data)) dropClaims(tree, item);
}

export function applyDelete(tree: Tree, path: Keys): Keys[] {
  const parent = tree.branchOf(tree.read(path.slice(0, -1)));
  if (!parent || Array.isArray(parent.data) || tree.read(path) === undefined) return [];
  tree.delete(parent, path.at(-1) as string);
  return [path];
}

/**
 * Makes the top-level `keys` equal to those of `values`, touching only what differs.
 *
 * An index does not identify an item, so an item that differs is replaced, and a page that holds
 * the old one does not see it turn into another. Under the keys in `corrected`, the state only
 * undoes a write of the page, so a single changed item is known to be the same one.
 */
export function applyState(
  tree: Tree,
  values: Container,
  keys: Iterable<string>,
  corrected?: ReadonlySet<string>,
): Keys[] {
  const changed: Keys[] = [];
  const merge = (parent: Branch, key: string, value: unknown, above: Keys): void => {
    const old = child(parent.data, key);
    if (same(old, value)) return;
    const path = [...above, key];
    const branch = tree.branchOf(old);
    if (branch && Array.isArray(old) && Array.isArray(value)) {
      disclaim(parent, key);
      const [head, tail] = commonEnds(old, value, same);
      const items = value.slice(head, value.length - tail);
      if (old.length === value.length && items.length === 1) {
        if (corrected?.has(path[0] as string)) {
          merge(branch, `${head}`, items[0], path);
        } else {
          tree.set(branch, `${head}`, items[0], false);
          changed.push([...path, `${head}`]);
        }
        return;
      }
      tree.splice(branch, head, old.length - head - tail, items);
    } else if (branch && isContainer(value) && !Array.isArray(old) && !Array.isArray(value)) {
      for (const name of keysOfBoth(branch.data, value))
        merge(branch, name, child(value, name), path);
      tree.reorder(branch, Object.keys(value));
      return;
    } else if (value === undefined) {
      tree.delete(parent, key);
    } else {
      disclaim(parent, key);
      tree.set(parent, key, value, false);
    }
    changed.push(path);
  };
  for (const key of keys) merge(tree.root, key, child(values, key), []);
  return changed;
}

export function keysOfBoth(a: Container, b: Container): string[] {
  return [...new Set([...Object.keys(a), ...Object.keys(b)])];
}
