import type { Path } from "../api.js";
import type { Emitter } from "../common/emitter.js";
import { type Keys, parsePath } from "../common/path.js";
import type { Tree } from "./tree.js";

interface Watcher {
  order: number;
  path: Keys;
  last: unknown;
  listener: (...values: never[]) => unknown;
}

/** The watchers of one path. They form a tree, so a write costs nothing for watchers of other paths. */
interface WatchNode {
  here: Set<Watcher>;
  below: Map<string, WatchNode>;
}

const emptyNode = (): WatchNode => ({ here: new Set(), below: new Map() });

export class Watchers {
  #root = emptyNode();
  #added = 0;
  #tree: Tree;
  #events: Emitter;

  constructor(tree: Tree, events: Emitter) {
    this.#tree = tree;
    this.#events = events;
  }

  get(path: Path): unknown {
    return this.#snapshot(parsePath(path));
  }

  add(path: Path, listener: Watcher["listener"]): () => void {
    const watcher = { order: this.#added++, path: parsePath(path), last: this.get(path), listener };
    let node = this.#root;
    for (const key of watcher.path) {
      if (!node.below.has(key)) node.below.set(key, emptyNode());
      node = node.below.get(key) as WatchNode;
    }
    node.here.add(watcher);
    return () => remove(this.#root, watcher, 0);
  }

  /** Snapshots keep their identity, so comparing them shows whether a value has really changed. */
  notify(): void {
    const found = new Map<Watcher, WatchNode>();
    for (const path of this.#tree.touched.splice(0)) collect(this.#root, path, 0, found);
    for (const [watcher, node] of [...found].sort(([a], [b]) => a.order - b.order)) {
      if (!node.here.has(watcher)) continue;
      const previous = watcher.last;
      watcher.last = this.#snapshot(watcher.path);
      if (!Object.is(previous, watcher.last)) {
        this.#events.run(watcher.listener, [watcher.last, previous]);
      }
    }
  }

  #snapshot(path: Keys): unknown {
    return this.#tree.snapshot(this.#tree.read(path));
  }
}

/** Finds the watchers above, at and below a path. */
function collect(
  node: WatchNode | undefined,
  path: Keys,
  depth: number,
  found: Map<Watcher, WatchNode>,
) {
  if (!node) return;
  for (const watcher of node.here) found.set(watcher, node);
  if (node.below.size === 0) return;
  // An array's length changes along with its items.
  const keys = depth < path.length ? new Set([path[depth] as string, "length"]) : node.below.keys();
  for (const key of keys) collect(node.below.get(key), path, depth + 1, found);
}

function remove(node: WatchNode, watcher: Watcher, depth: number): void {
  node.here.delete(watcher);
  const key = watcher.path[depth];
  const next = key !== undefined && node.below.get(key);
  if (!next) return;
  remove(next, watcher, depth + 1);
  if (next.here.size + next.below.size === 0) node.below.delete(key);
}
