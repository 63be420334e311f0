import type { Member } from "../api.js";
import type { Emitter } from "../common/emitter.js";
import type { Keys } from "../common/path.js";
import { type Container, isContainer } from "../common/values.js";
import { applyDelete, applySet, applyState, keysOfBoth } from "../namespace/server-writes.js";
import { Tree } from "../namespace/tree.js";
import { Watchers } from "../namespace/watchers.js";

export type Write = ["set" | "append" | "del", path: Keys, value: unknown];

export interface PresenceChange {
  count: number;
  all?: Member[];
  changed?: Member[];
  gone?: string[];
}

/** The page's copy of a room's variables and of who is in it. */
export class RoomReplica {
  readonly tree = new Tree();
  readonly watchers: Watchers;
  count = 0;
  #members = new Map<string, Member>();
  #list: readonly Member[] | undefined;

  constructor(events: Emitter) {
    this.watchers = new Watchers(this.tree, events);
  }

  replace(values: Container): void {
    applyState(this.tree, values, keysOfBoth(this.tree.root.data, values));
    this.tree.reorder(this.tree.root, Object.keys(values));
  }

  write([kind, path, value]: Write): void {
    const { tree } = this;
    const old = kind === "append" && tree.read(path);
    const list = Array.isArray(old) && tree.branchOf(old);
    if (kind === "del") applyDelete(tree, path);
    else if (kind === "set") applySet(tree, path, value);
    else if (list) tree.splice(list, old.length, 0, [value]);
    else applySet(tree, path, [value]);
  }

  presence(): readonly Member[] {
    this.#list ??= Object.freeze([...this.#members.values()]);
    return this.#list;
  }

  changePresence({ count, all, changed, gone }: PresenceChange): void {
    this.count = count;
    this.#list = undefined;
    if (!changed && !gone) this.#members.clear();
    for (const member of all ?? changed ?? []) this.#members.set(member.clientId, frozen(member));
    for (const clientId of gone ?? []) this.#members.delete(clientId);
  }
}

export function frozen<T>(value: T): T {
  if (isContainer(value)) Object.values(Object.freeze(value)).forEach(frozen);
  return value;
}
