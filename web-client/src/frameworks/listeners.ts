// Several listeners for one page function. Only the npm package has this, and now.js does not.
import type { FunctionAt } from "../api.js";
import { check } from "../common/errors.js";
import { type Keys, parsePath } from "../common/path.js";
import { type Container, child, type Fn, isContainer, PAGE_FUNCTIONS } from "../common/values.js";

/** Each listener is boxed, so that one function can be added twice. */
type Listeners = Set<[Fn]>;

/** A shared function has its listeners under this key. It is global, as each entry bundles this file. */
const LISTENERS = Symbol.for("nowbridge.audience");

/**
 * Adds one of any number of listeners to a page function of `now` or of a room, and returns a
 * function that removes it. The oldest listener answers the caller.
 */
export function listen<Target extends object, P extends string>(
  target: Target,
  path: P,
  listener: FunctionAt<Target, P>,
): () => void {
  const keys = parsePath(path);
  check(keys.length > 0 && typeof listener === "function", "listen needs a path and a function");
  const functions: unknown = Reflect.get(target, PAGE_FUNCTIONS) ?? target;
  const read = (at: Keys) => at.reduce(child, functions);
  // A top-level key is written through the target, which checks it.
  const holderOf = (at: Keys) => (at.length > 1 ? read(at.slice(0, -1)) : target) as Container;
  const install = () => {
    const shared = sharedFunction(read(keys));
    // Missing objects are written together with the function, as a room takes no empty ones.
    let depth = 1;
    while (depth < keys.length && isContainer(read(keys.slice(0, depth)))) depth++;
    const value = keys
      .slice(depth)
      .reduceRight<unknown>((inner, key) => ({ [key]: inner }), shared);
    holderOf(keys.slice(0, depth))[keys[depth - 1] as string] = value;
    return shared[LISTENERS];
  };
  const listeners = listenersOf(read(keys)) ?? install();
  const entry: [Fn] = [listener as Fn];
  listeners.add(entry);
  return () => {
    listeners.delete(entry);
    if (listeners.size > 0 || listenersOf(read(keys)) !== listeners) return;
    // In a room, an object that is left empty would go on hiding the variable of its name.
    let at = keys;
    while (functions !== target && at.length > 1 && Object.keys(holderOf(at)).length === 1) {
      at = at.slice(0, -1);
    }
    delete holderOf(at)[at.at(-1) as string];
  };
}

function listenersOf(value: unknown): Listeners | undefined {
  return typeof value === "function" ? Reflect.get(value, LISTENERS) : undefined;
}

/** Makes the function that calls all listeners. One that the page had assigned becomes the first. */
function sharedFunction(before: unknown): Fn & { [LISTENERS]: Listeners } {
  const isLocal = typeof before === "function" && !("withTimeout" in before);
  const listeners: Listeners = new Set(isLocal ? [[before as Fn]] : []);
  function shared(this: unknown, ...args: unknown[]): unknown {
    const [first, ...others] = listeners;
    try {
      return first?.[0].apply(this, args);
    } finally {
      for (const other of others) {
        if (!listeners.has(other)) continue;
        new Promise((resolve) => resolve(other[0].apply(this, args))).catch(console.error);
      }
    }
  }
  return Object.assign(shared, { [LISTENERS]: listeners });
}
