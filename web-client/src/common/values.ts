import { check } from "./errors.js";

export type Fn = (...args: unknown[]) => unknown;

/** An object or an array, by its keys. */
export type Container = Record<string, unknown>;

/** The built-in type, such as `Date`, `Map` or `Object`. Unlike instanceof, it crosses realms. */
export function typeOf(value: unknown): string {
  return value instanceof Error ? "Error" : Object.prototype.toString.call(value).slice(8, -1);
}

export function isContainer(value: unknown): value is Container {
  return typeof value === "object" && (Array.isArray(value) || typeOf(value) === "Object");
}

/** Whether this is an object's own way to be written out, and not a remote function of that name. */
function isToJson(key: string, value: unknown): value is Fn {
  return key === "toJSON" && typeof value === "function" && !remoteTargets.has(value);
}

/** Applies `toJSON` as `JSON.stringify` does, unless the wire has a better form for the value. */
export function simplified(value: unknown, key: string): unknown {
  if (Object(value) !== value || /^(Date|Uint8Array|Error)$/.test(typeOf(value))) return value;
  const { toJSON } = value as Container;
  const plain = isToJson("toJSON", toJSON) ? toJSON.call(value, key) : value;
  if (ArrayBuffer.isView(plain)) {
    return new Uint8Array(plain.buffer, plain.byteOffset, plain.byteLength);
  }
  return typeOf(plain) === "ArrayBuffer" ? new Uint8Array(plain as ArrayBuffer) : plain;
}

export function copyOfLeaf(value: unknown): unknown {
  if (typeof value !== "object") return value ?? null;
  if (typeOf(value) === "Date") return new Date(Number(value));
  return typeOf(value) === "Uint8Array" ? new Uint8Array(value as Uint8Array) : value;
}

/** The fields to send. `toJSON` is left out, since one that returns `{...this}` includes itself. */
export function fields(value: Container): [string, unknown][] {
  return Object.entries(value).filter(([key, item]) => !isToJson(key, item));
}

/** Whether an instance has getters or inherited values but no fields, and would be sent as `{}`. */
export function hidesItsData(value: Container): boolean {
  let type = Object.getPrototypeOf(value);
  // The last prototype of a chain is that of Object, perhaps of another frame.
  if (!type || !Object.getPrototypeOf(type) || Object.keys(value).length > 0) return false;
  for (; Object.getPrototypeOf(type); type = Object.getPrototypeOf(type)) {
    const members = Object.values(Object.getOwnPropertyDescriptors(type));
    if (members.some((member) => typeof member.value !== "function")) return true;
  }
  return false;
}

/** Whether this is a function, or an object with functions in it and nothing else. */
export function onlyFunctions(value: unknown): boolean {
  const parts = isContainer(value) && !Array.isArray(value) ? Object.values(value) : [];
  return typeof value === "function" || (parts.length > 0 && parts.every(onlyFunctions));
}

/** Reads data only, never a prototype. */
export function child(parent: unknown, key: string): unknown {
  return isContainer(parent) && Object.hasOwn(parent, key) ? parent[key] : undefined;
}

/** Assigns data, even under the key `__proto__`. */
export function put(parent: Container, key: string, value: unknown): void {
  if (key === "__proto__") {
    const open = { writable: true, enumerable: true, configurable: true };
    Object.defineProperty(parent, key, { value, ...open });
  } else {
    parent[key] = value;
  }
}

/** Whether a library is adding a hidden note of its own, such as Vue's `__v_skip`. It is not data. */
export function isLibraryMarker(
  holder: object,
  key: string | symbol,
  { enumerable }: PropertyDescriptor,
) {
  const looksPrivate = typeof key === "symbol" || /^[_$]/.test(key);
  return looksPrivate && enumerable === false && !Object.hasOwn(holder, key);
}

/** The value of a `defineProperty` that does what an assignment does. Any other is refused. */
export function definedValue(key: string | symbol, descriptor: PropertyDescriptor): unknown {
  const { writable, enumerable, configurable } = descriptor;
  const isPlain = "value" in descriptor && ![writable, enumerable, configurable].includes(false);
  check(isPlain, `The key ${String(key)} cannot be a getter, read-only or hidden`);
  return descriptor.value;
}

/** Under this key a room has the page's functions, which its methods of the same name would hide. */
export const PAGE_FUNCTIONS = Symbol.for("nowbridge.pageFunctions");

/** An option of `join` for the hooks: an earlier join of that room, whose posts are not repeated. */
export const PREVIOUS_JOIN = Symbol.for("nowbridge.previousJoin");

/** What each remote function stands for: a handle, or the path of a server function. */
export const remoteTargets = new WeakMap<object, string | readonly string[]>();

/** Whether two values would look the same on the wire. */
export function same(a: unknown, b: unknown): boolean {
  if (Object.is(a, b)) return true;
  if (Object(a) !== a || typeOf(a) !== typeOf(b)) return false;
  const [left, right] = [a as Container, b as Container];
  switch (typeOf(a)) {
    case "Function":
      return remoteTargets.has(left) && same(remoteTargets.get(left), remoteTargets.get(right));
    case "Date":
      return Number(a) === Number(b);
    case "Error":
      return ["name", "message", "code"].every((key) => left[key] === right[key]);
    case "Uint8Array":
      return left.length === right.length && (a as Uint8Array).every((n, i) => n === right[i]);
    default: {
      const keys = Object.keys(left);
      const others = Object.keys(right);
      return (
        isContainer(a) &&
        keys.length === others.length &&
        keys.every((key, i) => key === others[i] && same(left[key], right[key]))
      );
    }
  }
}

/** Counts the items that two lists share at their start, and then at their end. */
export function commonEnds(
  a: readonly unknown[],
  b: readonly unknown[],
  equal: (a: unknown, b: unknown) => boolean,
): [head: number, tail: number] {
  const most = Math.min(a.length, b.length);
  let head = 0;
  let tail = 0;
  while (head < most && equal(a[head], b[head])) head++;
  while (head + tail < most && equal(a.at(-1 - tail), b.at(-1 - tail))) tail++;
  return [head, tail];
}
