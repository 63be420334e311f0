import { formatPath, type Keys } from "../common/path.js";
import { copyOfLeaf, isContainer, same } from "../common/values.js";

const shallowCopy = (value: object) => (isContainer(value) ? { ...value } : copyOfLeaf(value));

/**
 * Warns of changes that no proxy can see: to an object whose copy went into the namespace, and
 * inside a stored Date or bytes. Only those of the same tick are found, which are the easy mistakes.
 */
export class LostChanges {
  #watched = new Map<object, [before: unknown, path: Keys]>();
  #warned = new Set<unknown>();

  /** With `sent`, the server is getting the value as it is now. */
  watch(value: object, path: Keys, sent?: boolean): void {
    if (this.#watched.size === 0) queueMicrotask(() => this.#check());
    if (sent || !this.#watched.has(value)) this.#watched.set(value, [shallowCopy(value), path]);
  }

  #check(): void {
    for (const [value, [before, path]] of this.#watched) {
      if (this.#warned.has(path[0]) || same(before, shallowCopy(value))) continue;
      this.#warned.add(path[0]);
      console.warn(`A change to now.${formatPath(path)} was not sent: assign the value again`);
    }
    this.#watched.clear();
  }
}
