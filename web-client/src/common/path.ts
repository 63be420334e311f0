import type { Path } from "../api.js";

export type Keys = readonly string[];

export function parsePath(path: Path): Keys {
  if (typeof path !== "string") return path.map(String);
  return (path.match(/(?:\\.|[^.])+/gs) ?? []).map((key) => key.replace(/\\(.)/gs, "$1"));
}

export function formatPath(keys: Keys): string {
  return keys.map((key) => key.replace(/[\\.]/g, "\\$&")).join(".");
}

export function isIndex(key: string): boolean {
  return /^(0|[1-9]\d{0,8})$/.test(key);
}
