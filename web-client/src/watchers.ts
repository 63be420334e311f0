import type { Path } from "./api.js";
import type { Emitter } from "./emitter.js";
import { type Keys, parsePath } from "./path.js";
import type { Tree } from "./tree.js";

interface Watcher {
  order: number;
  path: Keys;
  last: unknown;
  listener: (...values: never[]) => unknown;
}

/** The watchers of one path. A tree of these lets a write pass those of other paths by. */
interface Spot {
  here: Set<Watcher>;
  below: Map<string, Spot>;
}

const emptySpot = (): Spot => ({ here: new Set(), below: new Map() });

export class Watchers {
  #root = emptySpot();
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
    let spot = this.#root;
    for (const key of watcher.path) {
      if (!spot.below.has(key)) spot.below.set(key, emptySpot());
      spot = spot.below.get(key) as Spot;
    }
    spot.here.add(watcher);
    return () => remove(this.#root, watcher, 0);
  }

  /** Snapshots keep their identity, so comparing them shows whether a value has really changed. */
  notify(): void {
    const found = new Map<Watcher, Spot>();
    for (const path of this.#tree.touched.splice(0)) collect(this.#root, path, 0, found);
    for (const [watcher, spot] of [...found].sort(([a], [b]) => a.order - b.order)) {
      if (!spot.here.has(watcher)) continue;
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
function collect(spot: Spot | undefined, path: Keys, depth: number, found: Map<Watcher, Spot>) {
  if (!spot) return;
  for (const watcher of spot.here) found.set(watcher, spot);
  // An array's length changes along with its items.
  const keys = depth < path.length ? new Set([path[depth] as string, "length"]) : spot.below.keys();
  for (const key of keys) collect(spot.below.get(key), path, depth + 1, found);
}

function remove(spot: Spot, watcher: Watcher, depth: number): void {
  spot.here.delete(watcher);
  const key = watcher.path[depth];
  const next = key !== undefined && spot.below.get(key);
  if (!next) return;
  remove(next, watcher, depth + 1);
  if (next.here.size + next.below.size === 0) spot.below.delete(key);
}
