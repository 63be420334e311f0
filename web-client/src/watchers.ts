import type { Path } from "./api.js";
import type { Emitter } from "./emitter.js";
import { type Keys, parsePath } from "./path.js";
import type { Tree } from "./tree.js";

interface Watcher {
  path: Keys;
  last: unknown;
  listener: (...values: never[]) => unknown;
}

export class Watchers {
  #watchers = new Set<Watcher>();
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
    const watcher = { path: parsePath(path), last: this.get(path), listener };
    this.#watchers.add(watcher);
    return () => void this.#watchers.delete(watcher);
  }

  /** Snapshots keep their identity, so comparing them finds the watchers that a change concerns. */
  notify(): void {
    for (const watcher of this.#watchers) {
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
