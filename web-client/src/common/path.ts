import type { Path } from "../api.js";
import { check } from "./errors.js";

export type Keys = readonly string[];

/** Reads a path by the same rules as the server. Empty text is the root. */
export function parsePath(path: Path): Keys {
  if (typeof path !== "string") {
    check(Array.isArray(path), "A path must be text or a list of keys");
    return path.map(String);
  }
  const keys = path.match(/(?:\\.|[^.])+/gs) ?? [];
  check(keys.join(".") === path, `The path "${path}" has an empty key`);
  return keys.map((key) => key.replace(/\\(.)/gs, "$1"));
}

export function formatPath(keys: Keys): string {
  return keys.map((key) => key.replace(/[\\.]/g, "\\$&")).join(".");
}

export function isIndex(key: string): boolean {
  return /^(0|[1-9]\d{0,8})$/.test(key);
}
