// This uses only what a page could, so it is no part of now.js.
import type { FunctionAt } from "../api.js";
import { check } from "../common/errors.js";
import { parsePath } from "../common/path.js";
import { type Container, child, type Fn } from "../common/values.js";

/** Each listener is boxed, so that one function can be added twice. */
type Listeners = Set<[Fn]>;

/** The key of a shared function's listeners. Each entry of the package has a copy of this file. */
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
  const present = () => keys.reduce<unknown>(child, target);
  const listeners = listenersOf(present()) ?? install(target as Container, keys, present());
  const entry: [Fn] = [listener as Fn];
  listeners.add(entry);
  return () => {
    listeners.delete(entry);
    if (listeners.size > 0 || listenersOf(present()) !== listeners) return;
    const holder = keys.slice(0, -1).reduce<unknown>(child, target) as Container;
    delete holder[keys.at(-1) as string];
  };
}

function listenersOf(value: unknown): Listeners | undefined {
  return typeof value === "function" ? Reflect.get(value, LISTENERS) : undefined;
}

/** Puts the shared function in place. One that the page had assigned becomes its first listener. */
function install(target: Container, keys: readonly string[], before: unknown): Listeners {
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
  assign(target, keys, Object.assign(shared, { [LISTENERS]: listeners }));
  return listeners;
}

/** Missing objects are written together with the function, as a room takes no empty ones. */
function assign(holder: Container, [key, ...below]: readonly string[], fn: Fn): void {
  const next = child(holder, key as string);
  if (below.length > 0 && next && typeof next === "object") assign(next as Container, below, fn);
  else holder[key as string] = below.reduceRight<unknown>((value, name) => ({ [name]: value }), fn);
}
