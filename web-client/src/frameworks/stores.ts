// What the hooks of React and Vue follow. A store does nothing until somebody subscribes, which
// no framework does while it renders on a server.
import type {
  Core,
  JoinOptions,
  LinkState,
  ListedRoom,
  ListOptions,
  Member,
  Now,
  Path,
  Reason,
  Room,
  RoomCore,
} from "../api.js";
import { nowError } from "../common/errors.js";
import { parsePath } from "../common/path.js";
import { PREVIOUS_JOIN } from "../common/values.js";
import { listen } from "./listeners.js";

export interface Store<T> {
  /** The value on a server, and in the first render of a page that a server has rendered. */
  initial: T;
  /** Gives the same object until something has changed. */
  get(): T;
  subscribe(changed: () => void): () => void;
}

/** `now`, or a room. */
export interface Source<Shared> {
  readonly core: Core<Shared> | RoomCore<Shared>;
}

/** What `useRoom` gives. */
export interface Joined<Server, Page> {
  /** The room, from the moment of the join. It is undefined on a server and in the first render. */
  readonly room: Room<Server, Page> | undefined;
  /** Whether the page is a member, so that the room's functions and variables are there. */
  readonly ready: boolean;
  /** Why the join was refused, or why the membership ended. */
  readonly error: Reason | undefined;
}

/** What `useRooms` gives. */
export interface Listed<Summary> {
  /** Empty until the first rooms have arrived. */
  readonly items: readonly ListedRoom<Summary>[];
  /** Whether further rooms match, after the last item. */
  readonly more: boolean;
  /** Whether the rooms have arrived, and are kept up to date. */
  readonly ready: boolean;
  /** Why the list was refused, or why it ended. */
  readonly error: Reason | undefined;
}

/** `now`, whatever its declarations, as far as `useRooms` needs it. */
export type RoomLister = { readonly core: Pick<Core, "rooms"> };
/** `now`, whatever its declarations. */
export type AnyNow = { readonly core: Pick<Core, "on" | "state" | "join"> };
/** A room, whatever its declarations. */
export type AnyRoom = { readonly core: Pick<RoomCore, "on" | "presence"> };

const NOBODY: readonly Member[] = Object.freeze([]);
const NOT_JOINED = Object.freeze({ room: undefined, ready: false, error: undefined });
const NOT_LISTED: Listed<never> = Object.freeze({
  items: Object.freeze([]),
  more: false,
  ready: false,
  error: undefined,
});
const LINK_EVENTS = ["connect", "disconnect", "close"] as const;
const nothing = () => {};
const started = new WeakSet<object>();

/** Makes a lazy client connect. The link's events tell of a failure. */
function connectIfLazy(source: object): void {
  const now = source as Now;
  const isRoom = !("join" in now.core);
  if (isRoom || started.has(now)) return;
  started.add(now);
  now.ready().catch(nothing);
}

function all(undos: (() => void)[]): () => void {
  return () => {
    for (const undo of undos) undo();
  };
}

export function valueStore<Shared>(
  source: Source<Shared> | null | undefined,
  path: Path,
): Store<unknown> {
  try {
    parsePath(path);
  } catch (error) {
    // A path is often built from data, and to throw during a render would blank the whole app.
    const subscribe = () => {
      console.error(error);
      return nothing;
    };
    return { initial: undefined, get: () => undefined, subscribe };
  }
  return {
    initial: undefined,
    get: () => source?.core.get(path),
    subscribe(changed) {
      if (!source) return nothing;
      connectIfLazy(source);
      return source.core.watch(path, changed);
    },
  };
}

export function linkStore(now: AnyNow): Store<LinkState> {
  return {
    initial: "connecting",
    get: () => now.core.state,
    subscribe(changed) {
      connectIfLazy(now);
      return all(LINK_EVENTS.map((event) => now.core.on(event, changed)));
    },
  };
}

export function presenceStore(room: AnyRoom | null | undefined): Store<readonly Member[]> {
  return {
    initial: NOBODY,
    get: () => room?.core.presence() ?? NOBODY,
    subscribe: (changed) => room?.core.on("presence", changed) ?? nothing,
  };
}

/**
 * Is in the room for as long as it has its one subscriber. React subscribes again when it shows a
 * hidden component, whose state has survived, so the new join goes on after the last post.
 */
export function roomStore<Server, Page>(
  now: AnyNow,
  type: string,
  id: string | null | undefined,
  options: JoinOptions | undefined,
): Store<Joined<Server, Page>> {
  let joined: Joined<Server, Page> = NOT_JOINED;
  return {
    initial: NOT_JOINED,
    get: () => joined,
    subscribe(changed) {
      if (id == null) return nothing;
      let room: Room<Server, Page>;
      try {
        const resuming = { ...options, [PREVIOUS_JOIN]: joined.room };
        room = now.core.join<Server, Page>(type, id, resuming);
      } catch (error) {
        // To throw from an effect would blank the whole app.
        const { code = "bad_argument", message } = error as Reason;
        joined = { ...NOT_JOINED, error: { code, message } };
        changed();
        return nothing;
      }
      let isCurrent = true;
      const show = (ready: boolean, error?: Reason) => {
        if (!isCurrent) return;
        joined = { room, ready, error };
        changed();
      };
      const fail = ({ code, message }: Reason) => joined.error ?? show(false, { code, message });
      room.core.on("leave", fail);
      // A join with a bad name has ended before anybody can listen, so only this tells of it.
      room.ready().then(
        () => show(true),
        (error) => isCurrent && fail(error),
      );
      show(false);
      return () => {
        isCurrent = false;
        // The room stays, so that a hidden component keeps the children that it renders with it.
        joined = { ...NOT_JOINED, room };
        room.core.leave();
      };
    },
  };
}

/** Keeps a list of rooms open for as long as it has its one subscriber. */
export function roomListStore<Summary>(
  now: RoomLister,
  type: string | null | undefined,
  options: ListOptions | undefined,
): Store<Listed<Summary>> {
  let listed: Listed<Summary> = NOT_LISTED;
  return {
    initial: NOT_LISTED,
    get: () => listed,
    subscribe(changed) {
      if (type == null) return nothing;
      const list = now.core.rooms<Summary>(type, options);
      let isCurrent = true;
      const show = (error?: Reason) => {
        if (!isCurrent) return;
        listed = { items: list.items, more: list.more, ready: !error, error };
        changed();
      };
      list.on("change", () => show());
      list.on("close", show);
      // The `close` listener shows a refusal, so it need not reach the `error` event.
      list.ready().catch(nothing);
      return () => {
        isCurrent = false;
        list.close();
      };
    },
  };
}

/** The same text for options that ask for the same list, though each render makes them anew. */
export function listKey(options: ListOptions | undefined): string {
  const where = Object.entries(options?.where ?? {}).map(([key, it]) => [key, typeof it, `${it}`]);
  return JSON.stringify([where.sort(), options?.limit, options?.after]);
}

/** Calls a room's function with an optimistic update. */
export function callOptimistically(
  room: object | null | undefined,
  name: string,
  update: unknown,
  args: unknown[],
): Promise<unknown> {
  if (!room) return Promise.reject(nowError("not_sent", `${name}: there is no room`));
  return (room as Room).core.remote(name).withOptimisticUpdate(update as never)(...args);
}

/** Listens to a page function, and returns a function that stops that. */
export function listenTo(
  source: object | null | undefined,
  path: string,
  listener: unknown,
): () => void {
  if (!source) return nothing;
  connectIfLazy(source);
  return listen(source, path, listener as never);
}
