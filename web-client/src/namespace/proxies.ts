import { nowError } from "../common/errors.js";
import { formatPath, isIndex, type Keys } from "../common/path.js";
import {
  type Container,
  child,
  commonEnds,
  definedValue,
  type Fn,
  isContainer,
  isLibraryMarker,
  put,
} from "../common/values.js";
import { LostChanges } from "./lost-changes.js";
import type { Branch, Tree } from "./tree.js";

export type Edit =
  | { type: "set"; path: Keys; value: unknown }
  | { type: "del"; path: Keys }
  | { type: "splice"; path: Keys; start: number; count: number; items: readonly unknown[] };

export interface Editor {
  /** The members of `now` that are not data. */
  reserved: Container;
  /** Whether a value should seem absent for the time being. */
  hides(value: unknown): boolean;
  /** Sends an edit and runs `apply`, or throws and does neither. */
  edit(edit: Edit, ancestors: unknown[], apply: () => void): void;
  /** The page has written to an object that is no longer in the tree. */
  editedDetached(branch: Branch, key: string): void;
}

const CHANGES_ARRAY = /^(push|pop|shift|unshift|splice|sort|reverse|fill|copyWithin)$/;
const RETURNS_REMOVED = /^(pop|shift|splice)$/;
const SEARCHES_ARRAY = /^(indexOf|lastIndexOf|includes)$/;

function isHandedOut(branch: Branch): boolean {
  return branch.parent ? isHandedOut(branch.parent) : branch.handedOut === true;
}

/** Shows the tree as plain objects and arrays, and turns what the page does to them into edits. */
export class Proxies {
  #tree: Tree;
  #editor: Editor;
  #handler: ProxyHandler<Container>;
  #lostChanges = new LostChanges();
  /** For each copy in the tree, the object of the page that it was made from. */
  #originals = new WeakMap<object, object>();

  constructor(tree: Tree, editor: Editor) {
    this.#tree = tree;
    this.#editor = editor;
    const shows = (data: Container, key: string | symbol) => !editor.hides(Reflect.get(data, key));
    this.#handler = {
      get: (data, key) => this.#get(data, key),
      has: (data, key) =>
        this.#isReserved(data, key) ? key !== "then" : key in data && shows(data, key),
      ownKeys: (data) => Reflect.ownKeys(data).filter((key) => shows(data, key)),
      getOwnPropertyDescriptor: (data, key) => {
        const found = Reflect.getOwnPropertyDescriptor(data, key);
        return found && shows(data, key) ? { ...found, value: this.wrap(found.value) } : undefined;
      },
      set: (data, key, value) => this.#assign(data, key, value),
      deleteProperty: (data, key) =>
        (!Object.hasOwn(data, key) && !this.#isReserved(data, key)) ||
        this.#assign(data, key, undefined),
      defineProperty: (data, key, descriptor) =>
        isLibraryMarker(data, key, descriptor)
          ? Reflect.defineProperty(data, key, descriptor)
          : this.#assign(data, key, definedValue(key, descriptor)),
      // A frozen branch could not take the server's writes.
      preventExtensions: () => false,
      setPrototypeOf: () => false,
    };
  }

  wrap(value: unknown): unknown {
    const branch = this.#tree.branchOf(value);
    if (branch && !branch.proxy) {
      branch.proxy = new Proxy(branch.data, this.#handler);
      this.#tree.branches.set(branch.proxy, branch);
    }
    return branch?.proxy ?? value;
  }

  #isReserved(data: Container, key: string | symbol): boolean {
    return data === this.#tree.root.data && Object.hasOwn(this.#editor.reserved, key);
  }

  #get(data: Container, key: string | symbol): unknown {
    if (typeof key === "symbol") return Reflect.get(data, key);
    if (this.#isReserved(data, key)) return this.#editor.reserved[key];
    const value = key === "__proto__" ? child(data, key) : data[key];
    if (typeof value === "function" && Array.isArray(data)) {
      if (SEARCHES_ARRAY.test(key)) {
        return (...args: unknown[]) => value.apply(this.#searchable(data, args[0]), args);
      }
      if (CHANGES_ARRAY.test(key)) {
        const proxy = this.wrap(data);
        const change = (args: unknown[]) => this.#arrayMethod(data, key, args);
        // A proxy around ours, such as Vue's, must see each step.
        return function (this: unknown, ...args: unknown[]) {
          return Array.isArray(this) && this !== proxy ? value.apply(this, args) : change(args);
        };
      }
    }
    if (value && typeof value === "object" && !isContainer(value)) {
      const above = this.#tree.pathOf(this.#tree.branchOf(data) as Branch);
      if (above) this.#lostChanges.watch(value, [...above, key]);
    }
    return this.#editor.hides(value) ? undefined : this.wrap(value);
  }

  /** The items, with `sought` in place of any that was copied from it or of which it is a snapshot. */
  #searchable(items: unknown[], sought: unknown): unknown[] {
    return items.map((item) => {
      const aliases = [this.#originals.get(item as object), this.#tree.branchOf(item)?.snapshot];
      return sought && aliases.includes(sought) ? sought : this.wrap(item);
    });
  }

  #assign(data: Container, key: string | symbol, value: unknown): boolean {
    const tree = this.#tree;
    const branch = tree.branchOf(data) as Branch;
    const above = tree.pathOf(branch);
    const name = String(key);
    if (!above) {
      // What has been taken out of the tree is an ordinary object again.
      if (value === undefined) delete data[key as string];
      else put(data, key as string, value);
      if (!isHandedOut(branch)) this.#editor.editedDetached(branch, name);
      return true;
    }
    const path = [...above, name];
    const isList = Array.isArray(data);
    const isLength = isList && key === "length";
    if (
      typeof key === "symbol" ||
      this.#isReserved(data, key) ||
      (isList && !isLength && !isIndex(key))
    ) {
      throw nowError("bad_argument", `The key ${formatPath(path)} cannot be written`);
    }
    if (isLength) {
      const length = new Array(Number(value)).length;
      const start = Math.min(length, data.length);
      this.#splice(branch, above, start, data.length - start, new Array(length - start));
    } else if (isList && Number(key) >= data.length) {
      const items: unknown[] = [];
      items[Number(key) - data.length] = value;
      this.#splice(branch, above, data.length, 0, items);
    } else if (isList || value !== undefined) {
      this.#edit(branch, { type: "set", path, value }, () => this.#set(branch, key, value));
    } else if (Object.hasOwn(data, key)) {
      this.#edit(branch, { type: "del", path }, () => tree.delete(branch, key));
    }
    return true;
  }

  #set(branch: Branch, key: string, value: unknown): void {
    const tree = this.#tree;
    const item = tree.branchOf(value);
    // An item that is assigned to another index moves there and leaves a copy, as a swap needs.
    if (Array.isArray(branch.data) && item?.parent === branch && tree.pathOf(item)) {
      tree.set(branch, item.key, tree.snapshot(item.data), true);
    }
    tree.set(branch, key, value, true);
  }

  #arrayMethod(data: Container & unknown[], name: string, args: unknown[]): unknown {
    const branch = this.#tree.branchOf(data) as Branch;
    const path = this.#tree.pathOf(branch);
    const method = [][name as "sort"] as Fn;
    if (!path) return method.apply(branch.proxy, args);
    const { length } = data;
    const splice = (start: number, count: number, items: unknown[] = []) => {
      const removed = data.slice(start, start + count).map((item) => this.wrap(item));
      this.#splice(branch, path, start, removed.length, items);
      if (RETURNS_REMOVED.test(name)) for (const item of removed) this.#handOut(item);
      return removed;
    };
    switch (name) {
      case "push":
      case "unshift":
        splice(name === "push" ? length : 0, 0, args);
        return length + args.length;
      case "pop":
      case "shift":
        return splice(name === "pop" ? Math.max(length - 1, 0) : 0, 1)[0];
      case "splice": {
        const [from = 0, count = 0] = args.slice(0, 2).map((n) => Math.trunc(Number(n)) || 0);
        const start = from < 0 ? Math.max(length + from, 0) : Math.min(from, length);
        return splice(start, args.length === 1 ? length : Math.max(count, 0), args.slice(2));
      }
      default: {
        const before = data.map((item) => this.wrap(item));
        const after = method.apply([...before], args) as unknown[];
        const [head, tail] = commonEnds(before, after, Object.is);
        splice(head, length - head - tail, after.slice(head, length - tail));
        return branch.proxy;
      }
    }
  }

  #handOut(item: unknown): void {
    const branch = this.#tree.branchOf(item);
    if (branch && !branch.parent) branch.handedOut = true;
  }

  #splice(list: Branch, path: Keys, start: number, count: number, items: unknown[]): void {
    if (count === 0 && items.length === 0) return;
    this.#edit(list, { type: "splice", path, start, count, items }, () =>
      this.#tree.splice(list, start, count, items),
    );
  }

  #edit(branch: Branch, edit: Edit, apply: () => void): void {
    const ancestors: unknown[] = [];
    for (let at: Branch | undefined = branch; at; at = at.parent) ancestors.push(at.proxy);
    this.#editor.edit(edit, ancestors, () => {
      this.#tree.onCopy = (original, copy) => {
        this.#originals.set(copy, original);
        this.#lostChanges.watch(original, edit.path, true);
      };
      try {
        apply();
      } finally {
        this.#tree.onCopy = undefined;
      }
    });
  }
}
