import type { Encoder } from "../common/codec.js";
import type { Emitter } from "../common/emitter.js";
import { formatPath, type Keys } from "../common/path.js";
import { type Container, onlyFunctions } from "../common/values.js";
import type { Message } from "../connection/outbox.js";
import { DEFAULT_TERMS, type Session } from "../connection/session.js";
import { claim, noteRefusal, ownPaths } from "./ownership.js";
import { type Edit, type Editor, Proxies } from "./proxies.js";
import { applyDelete, applySet, applyState, keysOfBoth } from "./server-writes.js";
import type { Tree } from "./tree.js";
import { UnsentWrites } from "./unsent-writes.js";
import { Watchers } from "./watchers.js";

/** Keeps the tree and the server's copy in step. */
export class Variables {
  readonly now: unknown;
  readonly watchers: Watchers;
  #proxies: Proxies;
  /** For each top-level key, the number of the last message that wrote under it. */
  #lastWrites = new Map<string, number>();
  /** The paths that must be sent after the welcome, because the current hello does not have them. */
  #afterHello: Map<string, Keys> | undefined;
  /** The top-level keys whose next `state` only corrects a refused or crossed write of the page. */
  #awaitingCorrection = new Set<string>();
  #unsent: UnsentWrites;
  /** Why the client has ended, if it has. */
  #closed: string | undefined;
  #session: Session;
  #tree: Tree;
  #events: Emitter;

  constructor(
    session: Session,
    tree: Tree,
    events: Emitter,
    view: Pick<Editor, "reserved" | "hides">,
  ) {
    this.#session = session;
    this.#tree = tree;
    this.#events = events;
    this.watchers = new Watchers(tree, events);
    this.#unsent = new UnsentWrites(tree, events);
    this.#proxies = new Proxies(tree, {
      ...view,
      edit: (edit, ancestors, apply) => {
        const message = this.#send(edit, ancestors);
        const isData = !onlyFunctions(edit.type === "set" ? edit.value : tree.read(edit.path));
        apply();
        const path = claim(tree, edit.path);
        this.#afterHello?.set(formatPath(path), path);
        // A function stays in the page and can be called only during a session, so nothing is lost.
        if (isData) {
          if (this.#closed === undefined) this.#unsent.noteQueued(edit.path, message);
          else this.#unsent.report(edit.path, this.#closed);
        }
        this.watchers.notify();
      },
      editedDetached: (branch, key) => this.#unsent.noteDetached(branch, key),
    });
    this.now = this.#proxies.wrap(tree.root.data);
  }

  /** The `writes` of a hello whose other parts take `taken` bytes. The rest follows the welcome. */
  helloWrites(taken: number, isReload: boolean): string {
    const { maxDepth, maxMessageSize } = this.#session.terms ?? DEFAULT_TERMS;
    const limits = { maxDepth, maxMessageSize: maxMessageSize - taken };
    const writes: string[] = [];
    // The server may apply any hello of a reloaded page last, so all later writes follow the welcome.
    if (!isReload || !this.#afterHello) this.#afterHello = new Map();
    for (const path of ownPaths(this.#tree)) {
      const value = this.#tree.read(path);
      const build = (encoder: Encoder) => [path, encoder.encode(value, path, path.length)];
      try {
        const { text, commit } = this.#session.compose({ name: "", stored: true, limits, build });
        commit();
        writes.push(text);
        limits.maxMessageSize -= new TextEncoder().encode(text).length + 1;
      } catch {
        this.#afterHello.set(formatPath(path), path);
      }
    }
    return `[${writes}]`;
  }

  /** Sends what the hello of this new session left out. */
  catchUp(): void {
    const afterHello = this.#afterHello?.values() ?? [];
    this.dropHello();
    this.#lastWrites.clear();
    this.#awaitingCorrection.clear();
    this.#unsent.forgetQueued();
    for (const path of afterHello) {
      const value = this.#tree.read(path);
      const parent = this.#tree.branchOf(this.#tree.read(path.slice(0, -1)));
      if (!parent || Array.isArray(parent.data)) continue;
      try {
        this.#send(value === undefined ? { type: "del", path } : { type: "set", path, value });
      } catch (error) {
        // The state that comes next takes the value away.
        queueMicrotask(() => this.#events.report(Object.assign(error as Error, { path })));
      }
    }
  }

  dropHello(): void {
    this.#afterHello = undefined;
  }

  /** The client has ended. Unless `quietly`, the writes that never left are reported. */
  close(why: string, quietly: boolean): void {
    this.dropHello();
    this.#closed = why;
    if (!quietly) this.#unsent.reportQueued(why);
  }

  applySet(path: Keys, value: unknown): void {
    this.#noteCrossing(path);
    this.#announce(applySet(this.#tree, path, value));
  }

  applyDelete(path: Keys): void {
    this.#noteCrossing(path);
    this.#announce(applyDelete(this.#tree, path));
  }

  noteRefusal(path: Keys): void {
    this.#awaitingCorrection.add(path[0] as string);
    noteRefusal(this.#tree, path);
  }

  /** Applies a `state` that the server made after `count` of our messages. */
  applyState(count: number, values: Container, keys: string[] | null): void {
    const named = keys ?? keysOfBoth(this.#tree.root.data, values);
    const settled = named.filter((key) => (this.#lastWrites.get(key) ?? 0) <= count);
    const corrected = new Set(settled.filter((key) => this.#awaitingCorrection.delete(key)));
    this.#announce(applyState(this.#tree, values, settled, corrected));
  }

  /** If the server writes while a write of the page is on its way, a `state` settles the order. */
  #noteCrossing([key = ""]: Keys): void {
    const isOnItsWay = (this.#lastWrites.get(key) ?? 0) > this.#session.outbox.acked;
    if (isOnItsWay) this.#awaitingCorrection.add(key);
  }

  /** Tells the page what the server has changed. */
  #announce(changed: Keys[]): void {
    const values = changed.map((path) => this.#proxies.wrap(this.#tree.read(path)));
    this.watchers.notify();
    changed.forEach((path, i) => {
      if (values[i] === undefined) this.#events.emit("del", { path });
      else this.#events.emit("rv", { path, value: values[i] });
    });
  }

  forgetAcknowledged(): void {
    for (const [key, number] of this.#lastWrites) {
      if (number > this.#session.outbox.acked) continue;
      this.#lastWrites.delete(key);
      this.#awaitingCorrection.delete(key);
    }
    this.#unsent.forgetSent();
  }

  #send(edit: Edit, ancestors: unknown[] = []): Message | undefined {
    const session = this.#session;
    const { path } = edit;
    const build = (encoder: Encoder) => {
      const head = [edit.type, session.received, path];
      if (edit.type === "del") return head;
      if (edit.type === "set") return [...head, encoder.encode(edit.value, path, path.length)];
      const items: unknown[] = [];
      for (let i = 0; i < edit.items.length; i++) {
        items.push(encoder.encode(edit.items[i], [...path, `${edit.start + i}`], path.length + 1));
      }
      return [...head, edit.start, edit.count, items];
    };
    const spec = { name: formatPath(path), stored: true, ancestors, build };
    if (!session.id) {
      // With no session the value is only checked, since the next hello will carry it.
      session.compose(spec);
      return undefined;
    }
    const message = session.send(spec);
    this.#lastWrites.set(path[0] as string, session.outbox.count);
    return message;
  }
}
