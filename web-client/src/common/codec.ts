import { nowError } from "./errors.js";
import { formatPath, type Keys } from "./path.js";
import {
  type Container,
  type Fn,
  fields,
  hidesItsData,
  isContainer,
  put,
  simplified,
  typeOf,
} from "./values.js";

export interface Limits {
  maxMessageSize: number;
  maxDepth: number;
}

const BIG_INTEGER = /^-?\d{1,1000}$/;
const BASE64 = /^[A-Za-z\d+/]*={0,2}$/;

/** Turns the values of one message into what `JSON.stringify` can write, or refuses them. */
export class Encoder {
  #limits: Limits;
  #marker: (fn: Fn) => unknown;
  #ancestors: unknown[];
  #currentPath: string[] = [];
  #count = 0;

  /** `ancestors` are the objects that will contain the values. A value that holds one is a cycle. */
  constructor(limits: Limits, marker: (fn: Fn) => unknown, ancestors: unknown[] = []) {
    this.#limits = limits;
    this.#marker = marker;
    this.#ancestors = ancestors;
  }

  /** `place` names the value in errors. `depth` is how deeply that place is nested already. */
  encode(value: unknown, place: Keys, depth = 0): unknown {
    this.#currentPath = [...place];
    return this.#value(value, depth) ?? null;
  }

  #refuse(what: string, code = "bad_argument"): never {
    throw nowError(code, `Cannot send ${what} at ${formatPath(this.#currentPath)}`);
  }

  /** Returns undefined for a missing value, so that an object can leave its key out. */
  #value(given: unknown, depth: number): unknown {
    // Each value takes a byte at least, so a vast sparse array is refused before it is written out.
    if (++this.#count > this.#limits.maxMessageSize) this.#refuse("so much data", "too_large");
    this.#checkDepth(depth);
    const value = simplified(given, this.#currentPath.at(-1) ?? "");
    switch (typeof value) {
      case "undefined":
      case "string":
      case "boolean":
        return value;
      case "number":
        if (Object.is(value, -0)) return { $num: "-0" };
        return Number.isFinite(value) ? value : { $num: `${value}` };
      case "bigint":
        if (!BIG_INTEGER.test(`${value}`)) this.#refuse("more than 1000 digits", "too_large");
        return { $big: `${value}` };
      case "function":
        return this.#marker(value as Fn);
      default:
        return isContainer(value) ? this.#container(value, depth + 1) : this.#leaf(value);
    }
  }

  #checkDepth(depth: number): void {
    const { maxDepth } = this.#limits;
    if (depth > maxDepth) this.#refuse(`more than ${maxDepth} levels`, "too_large");
  }

  #leaf(value: unknown): unknown {
    const type = typeOf(value);
    switch (type) {
      case "Null":
        return null;
      case "Date":
        if (Number.isNaN(Number(value))) this.#refuse("an invalid Date");
        return { $date: Number(value) };
      case "Uint8Array":
        return { $bytes: toBase64(value as Uint8Array) };
      case "Error": {
        const { name, message, code } = value as Container;
        const known = typeof code === "string" && code ? code : "internal";
        return { $error: { name: String(name), message: String(message), code: known } };
      }
      default:
        return this.#refuse(`a value of type ${type}`);
    }
  }

  #container(value: Container, depth: number): unknown {
    if (this.#ancestors.includes(value)) this.#refuse("a cycle");
    this.#checkDepth(depth);
    this.#ancestors.push(value);
    const below = (key: string, item: unknown) => {
      this.#currentPath.push(key);
      const encoded = this.#value(item, depth);
      this.#currentPath.pop();
      return encoded;
    };
    const result = (Array.isArray(value) ? [] : {}) as Container;
    if (Array.isArray(value)) {
      for (let i = 0; i < value.length; i++) result[i] = below(`${i}`, value[i]) ?? null;
    } else {
      if (hidesItsData(value)) this.#refuse("an instance with getters but no fields or toJSON");
      for (const [key, item] of fields(value)) {
        const encoded = item === undefined ? item : below(key, item);
        if (encoded !== undefined) put(result, key[0] === "$" ? `$${key}` : key, encoded);
      }
    }
    this.#ancestors.pop();
    return result;
  }
}

function toBase64(bytes: Uint8Array): string {
  let binary = "";
  for (let i = 0; i < bytes.length; i += 8192) {
    binary += String.fromCharCode(...bytes.subarray(i, i + 8192));
  }
  return btoa(binary);
}

export function malformed(what: string): never {
  throw nowError("malformed", `The server sent ${what}`);
}

/** Gives the function for a handle, or for the path of a server function. */
export type Reviver = (target: string | Keys) => unknown;

/** Turns parsed JSON into values. `place` is its path in the namespace, if it has one. */
export function decode(json: unknown, revive: Reviver, place: Keys = []): unknown {
  const currentPath = [...place];
  const below = (key: string, item: unknown) => {
    if (typeof item !== "object" || item === null) return item;
    currentPath.push(key);
    const value = read(item);
    currentPath.pop();
    return value;
  };
  const read = (node: unknown): unknown => {
    if (Array.isArray(node)) return node.map((item, i) => below(`${i}`, item));
    if (!isContainer(node)) return node;
    const entries = Object.entries(node);
    const result: Container = {};
    for (const [key, item] of entries) {
      if (key[0] === "$" && key[1] !== "$") {
        if (entries.length > 1) malformed("a marker with other keys");
        if (key === "$server" && item === true) return revive([...currentPath]);
        return readMarker(key, item, revive) ?? malformed("a bad marker");
      }
      const name = key[0] === "$" ? key.slice(1) : key;
      put(result, name, below(name, item));
    }
    return result;
  };
  return read(json);
}

function readMarker(key: string, content: unknown, revive: Reviver): unknown {
  if (typeof content === "string") {
    if (key === "$ref" && /^[\w-]+\.\d+\.[\w-]+$/.test(content)) return revive(content);
    if (key === "$big" && BIG_INTEGER.test(content)) return BigInt(content);
    if (key === "$num" && /^(NaN|-?Infinity|-0)$/.test(content)) return Number(content);
    if (key === "$bytes" && content.length % 4 === 0 && BASE64.test(content)) {
      const binary = atob(content);
      return new Uint8Array(binary.length).map((_, i) => binary.charCodeAt(i));
    }
  } else if (key === "$date" && Number.isInteger(content)) {
    return new Date(content as number);
  } else if (key === "$error") {
    const { name, message, code, retryAfter } = Object(content);
    if ([name, message, code].every((part) => typeof part === "string")) {
      const named = { value: name, writable: true, configurable: true };
      return Object.defineProperty(nowError(code, message, retryAfter), "name", named);
    }
  }
  return undefined;
}
