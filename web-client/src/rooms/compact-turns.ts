import { malformed } from "../common/codec.js";
import type { Keys } from "../common/path.js";

const isPath = (path: unknown): path is Keys =>
  Array.isArray(path) && path.length > 0 && path.every((key) => typeof key === "string");

/**
 * Turns the items of a compact turn back into ordinary effects, and keeps the room's table of
 * `paths` up to date. `known` is how many of them the server takes the page to have.
 */
export function expandTurn(paths: Keys[], known: unknown, items: unknown[]): unknown[][] {
  if (known === 0) paths.length = 0;
  if (known !== paths.length) malformed("a compact turn for another table of paths");
  return items.flatMap((item) => {
    const [head, ...values] = Array.isArray(item) ? item : [];
    if (typeof head === "string") return [item as unknown[]];
    const first = isPath(head) && values.length === 1 ? paths.push(head) - 1 : head;
    if (!Number.isInteger(first) || first < 0 || first + values.length > paths.length)
      malformed("a compact turn with a path that is not in its table");
    return values.map((value, offset) => ["set", paths[first + offset], value]);
  });
}
