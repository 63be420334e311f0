// This uses only what a page could, so it is no part of now.js.
import type { FunctionAt } from "./api.js";
import { check } from "./errors.js";
import { parsePath } from "./path.js";
import { type Container, child, type Fn } from "./values.js";

/** Each listener is boxed, so that one function can be added twice. */
type Audience = Set<[Fn]>;

/** The key of a shared function's listeners. Each entry of the package has a copy of this file. */
const AUDIENCE = Symbol.for("nowbridge.audience");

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
  const audience = audienceOf(present()) ?? install(target as Container, keys, present());
  const entry: [Fn] = [listener as Fn];
  audience.add(entry);
  return () => {
    audience.delete(entry);
    if (audience.size > 0 || audienceOf(present()) !== audience) return;
    const holder = keys.slice(0, -1).reduce<unknown>(child, target) as Container;
    delete holder[keys.at(-1) as string];
  };
}

function audienceOf(value: unknown): Audience | undefined {
  return typeof value === "function" ? Reflect.get(value, AUDIENCE) : undefined;
}

/** Puts the shared function in place. One that the page had assigned becomes its first listener. */
function install(target: Container, keys: readonly string[], before: unknown): Audience {
  const isLocal = typeof before === "function" && !("withTimeout" in before);
  const audience: Audience = new Set(isLocal ? [[before as Fn]] : []);
  function shared(this: unknown, ...args: unknown[]): unknown {
    const [first, ...others] = audience;
    try {
      return first?.[0].apply(this, args);
    } finally {
      for (const other of others) {
        if (!audience.has(other)) continue;
        new Promise((resolve) => resolve(other[0].apply(this, args))).catch(console.error);
      }
    }
  }
  assign(target, keys, Object.assign(shared, { [AUDIENCE]: audience }));
  return audience;
}

/** Missing objects are written together with the function, as a room takes no empty ones. */
function assign(holder: Container, [key, ...below]: readonly string[], fn: Fn): void {
  const next = child(holder, key as string);
  if (below.length > 0 && next && typeof next === "object") assign(next as Container, below, fn);
  else holder[key as string] = below.reduceRight<unknown>((value, name) => ({ [name]: value }), fn);
}
