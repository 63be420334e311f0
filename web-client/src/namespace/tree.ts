import type { Keys } from "../common/path.js";
import {
  type Container,
  child,
  copyOfLeaf,
  fields,
  isContainer,
  put,
  same,
  simplified,
} from "../common/values.js";

/** How the page came by a key: it wrote it, wrote it over its own value, or had that refused. */
export type Claim = "written" | "rewritten" | "reverting";

/** One object or array of the namespace. */
export interface Branch {
  data: Container;
  parent?: Branch | undefined;
  /** Its key in the parent. In an array it may be out of date, since items move. */
  key: string;
  proxy?: object;
  snapshot?: unknown;
  /** Whether `pop`, `shift` or `splice` returned it, so that the page knows it to be outside. */
  handedOut?: boolean;
  /** The keys that hold the page's own values. */
  claims?: Map<string, Claim> | undefined;
}

/** The page's copy of the namespace. No branch is in two places, so each has one path. */
export class Tree {
  readonly root: Branch = { data: {}, key: "" };
  /** Finds a branch by its data or by its proxy. */
  readonly branches = new WeakMap<object, Branch>([[this.root.data, this.root]]);
  /** The paths at which something has changed, until the watchers take them. */
  readonly touched: Keys[] = [];
  /** While this is set, it hears of each object from outside that is copied in. */
  onCopy: ((original: object, copy: object) => void) | undefined;

  branchOf(value: unknown): Branch | undefined {
    return this.branches.get(value as object);
  }

  read(path: Keys): unknown {
    return path.reduce<unknown>(child, this.root.data);
  }

  /** The current path of a branch, or undefined if it has been taken out of the tree. */
  pathOf(branch: Branch): string[] | undefined {
    const path: string[] = [];
    let at = branch;
    for (; at.parent; at = at.parent) {
      const siblings = at.parent.data;
      if (Array.isArray(siblings) && siblings[Number(at.key)] !== at.data) {
        at.key = `${siblings.indexOf(at.data)}`;
      }
      if (siblings[at.key] !== at.data) return undefined;
      path.unshift(at.key);
    }
    return at === this.root ? path : undefined;
  }

  /** Puts a copy of a value under a key. A branch that was taken out of the tree is moved back instead. */
  set(parent: Branch, key: string, value: unknown, byPage: boolean): void {
    put(parent.data, key, null);
    this.#place(parent, key, simplified(value, key), byPage);
    this.#changed(parent, [key]);
  }

  delete(parent: Branch, key: string): void {
    delete parent.data[key];
    parent.claims?.delete(key);
    this.#changed(parent, [key]);
  }

  /** Puts the keys of an object, which must be all of them, in another order. */
  reorder(branch: Branch, keys: string[]): void {
    const { data } = branch;
    if (same(Object.keys(data), keys)) return;
    for (const key of keys) {
      const value = data[key];
      delete data[key];
      put(data, key, value);
    }
    this.#changed(branch);
  }

  splice(list: Branch, start: number, count: number, items: readonly unknown[]): void {
    const data = list.data as unknown as unknown[];
    const appends = start === data.length;
    const keys = Array.from(items, (_, i) => `${start + i}`);
    for (const item of data.slice(start, start + count)) {
      const removed = this.branchOf(item);
      if (removed) removed.parent = undefined;
    }
    if (items.length === 0) {
      data.splice(start, count);
    } else {
      // Spreading the items into splice() would overflow the stack for a long list.
      const rest = data.splice(start).slice(count);
      for (let i = 0; i < items.length; i++) data.push(null);
      for (const item of rest) data.push(item);
      for (const [i, key] of keys.entries())
        this.#place(list, key, simplified(items[i], key), false);
    }
    this.#changed(list, appends ? keys : undefined);
  }

  snapshot(value: unknown): unknown {
    const branch = this.branchOf(value);
    if (!branch) return value;
    const { data } = branch;
    branch.snapshot ??= Object.freeze(
      Array.isArray(data)
        ? data.map((item) => this.snapshot(item))
        : Object.fromEntries(Object.entries(data).map(([key, item]) => [key, this.snapshot(item)])),
    );
    return branch.snapshot;
  }

  functions(value: unknown = this.root.data, found = new Set<unknown>()): Set<unknown> {
    if (typeof value === "function") found.add(value);
    else if (isContainer(value))
      for (const item of Object.values(value)) this.functions(item, found);
    return found;
  }

  /** Stores a value and all that is in it. `toJSON` has been applied to `given` already. */
  #place(parent: Branch, key: string, given: unknown, byPage: boolean): void {
    const known = this.branchOf(given);
    const value = known?.data ?? given;
    if (!isContainer(value)) {
      put(parent.data, key, copyOfLeaf(value));
      if (value && typeof value === "object") this.onCopy?.(value, parent.data[key] as object);
      return;
    }
    const isList = Array.isArray(value);
    const entries = isList
      ? Array.from(value, (item, i): [string, unknown] => [`${i}`, item])
      : fields(value);
    const moves = known && !this.pathOf(known);
    const branch: Branch = moves ? known : { data: (isList ? [] : {}) as Container, key };
    // Emptying it first takes its children out of the tree, so that they are moved too, not copied.
    if (moves) for (const [name] of entries) put(branch.data, name, null);
    branch.parent = parent;
    branch.handedOut = false;
    branch.key = key;
    branch.snapshot = undefined;
    branch.claims = byPage && !isList ? new Map() : undefined;
    this.branches.set(branch.data, branch);
    put(parent.data, key, branch.data);
    if (!known) this.onCopy?.(value, branch.data);
    for (const [name, entry] of entries) {
      const item = simplified(entry, name);
      if (item === undefined && !isList) {
        delete branch.data[name];
      } else {
        this.#place(branch, name, item, byPage && !isList);
        branch.claims?.set(name, "written");
      }
    }
  }

  /** Notes a change for the watchers and drops old snapshots. Without `keys`, any key may differ. */
  #changed(branch: Branch, keys?: string[]): void {
    const path = this.pathOf(branch);
    if (path && keys) for (const key of keys) this.touched.push([...path, key]);
    else if (path) this.touched.push(path);
    for (let at: Branch | undefined = branch; at; at = at.parent) at.snapshot = undefined;
  }
}
