import type { Emitter } from "../common/emitter.js";
import { nowError } from "../common/errors.js";
import { formatPath, type Keys } from "../common/path.js";
import type { Message } from "../connection/outbox.js";
import type { Branch, Tree } from "./tree.js";

/**
 * Raises the `error` event for writes that change the page's copy but will never reach the server.
 * They do not throw, because the page cannot foresee them: the server may replace an object or end
 * the session at any time.
 */
export class UnsentWrites {
  /** The last write under each top-level key. It has no message if it waits for the next hello. */
  #lastWrites = new Map<string, Message | undefined>();
  /** The objects outside the tree that were written to in this tick, and the key of a write. */
  #detached = new Map<Branch, string>();
  #reporting = false;
  #tree: Tree;
  #events: Emitter;

  constructor(tree: Tree, events: Emitter) {
    this.#tree = tree;
    this.#events = events;
  }

  noteQueued(path: Keys, message: Message | undefined): void {
    this.#lastWrites.set(path[0] as string, message);
  }

  /** A new session has been given all of the page's values. */
  forgetQueued(): void {
    this.#lastWrites.clear();
  }

  forgetSent(): void {
    for (const [key, message] of this.#lastWrites) if (message?.sent) this.#lastWrites.delete(key);
  }

  /** The client has ended, so what still waits for a connection is lost. */
  reportQueued(why: string): void {
    this.forgetSent();
    const keys = [...this.#lastWrites.keys()];
    this.forgetQueued();
    for (const key of keys) this.report([key], why);
  }

  report(path: Keys, why: string): void {
    this.#reporter()(Object.assign(nowError("not_sent", `${formatPath(path)}: ${why}`), { path }));
  }

  /** The write is not lost if the page puts the object back at once, so the check comes later. */
  noteDetached(branch: Branch, key: string): void {
    if (this.#detached.size === 0) {
      const report = this.#reporter();
      queueMicrotask(() => this.#checkDetached(report));
    }
    this.#detached.set(branch, key);
  }

  #checkDetached(report: (error: Error) => void): void {
    const written = [...this.#detached];
    this.#detached.clear();
    for (const [branch, key] of written) {
      if (this.#tree.pathOf(branch)) continue;
      const why = "its object is no longer part of now. Read the object from now again";
      report(nowError("not_sent", `${formatPath([key])}: ${why}`));
    }
  }

  /** A lost write of an `error` listener goes to the console, or it would raise errors for ever. */
  #reporter(): (error: Error) => void {
    if (this.#reporting) return console.error;
    return (error) => {
      this.#reporting = true;
      this.#events.report(error);
      this.#reporting = false;
    };
  }
}
