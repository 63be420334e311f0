import {
  useCallback,
  useEffect,
  useInsertionEffect,
  useMemo,
  useRef,
  useSyncExternalStore,
} from "react";
import type {
  At,
  FunctionAt,
  JoinOptions,
  LinkState,
  ListOptions,
  Member,
  OptimisticUpdate,
  Path,
  RoomCore,
  Snapshot,
} from "../api.js";
import {
  type AnyNow,
  type AnyRoom,
  callOptimistically,
  type Joined,
  type Listed,
  linkStore,
  listenTo,
  listKey,
  presenceStore,
  type RoomLister,
  roomListStore,
  roomStore,
  type Source,
  type Store,
  valueStore,
} from "./stores.js";

function useStore<T>(create: () => Store<T>, inputs: unknown[]): T {
  // biome-ignore lint/correctness/useExhaustiveDependencies: the caller lists them.
  const store = useMemo(create, inputs);
  return useSyncExternalStore(store.subscribe, store.get, () => store.initial);
}

/** Follows a value that is new in each render, for code that should not start again with it. */
function useLatest(value: unknown): { current: unknown } {
  const latest = useRef(value);
  useInsertionEffect(() => {
    latest.current = value;
  });
  return latest;
}

/** A frozen copy of a variable of `now` or of a room. It is undefined until the value arrives. */
export function useNow<Shared, const P extends Path>(
  source: Source<Shared> | null | undefined,
  path: P,
): Snapshot<At<Shared, P>> | undefined {
  return useStore(() => valueStore(source, path), [source, JSON.stringify(path)]) as never;
}

/** Whether the client is `connecting`, `connected`, `reconnecting` or `closed`. */
export function useLinkState(now: AnyNow): LinkState {
  return useStore(() => linkStore(now), [now]);
}

/**
 * Is in a room while the component is mounted, or in none while `id` is null or undefined. A new `type` or
 * `id` leaves one room and joins the other, with the `options` of that render.
 */
// biome-ignore lint/suspicious/noExplicitAny: without declarations, anything may be read or called.
export function useRoom<Server = Record<string, any>, Page = unknown>(
  now: AnyNow,
  type: string,
  id: string | null | undefined,
  options?: JoinOptions,
): Joined<Server, Page> {
  return useStore(() => roomStore<Server, Page>(now, type, id, options), [now, type, id]);
}

/**
 * A live list of the listed rooms of a type while the component is mounted, or none while `type` is
 * null or undefined. Other `options` start another list.
 */
// biome-ignore lint/suspicious/noExplicitAny: without declarations, anything may be read.
export function useRooms<Summary = Record<string, any>>(
  now: RoomLister,
  type: string | null | undefined,
  options?: ListOptions,
): Listed<Summary> {
  return useStore(() => roomListStore<Summary>(now, type, options), [now, type, listKey(options)]);
}

/**
 * Gives a function that calls the room's function `name`. From each call until its answer, `useNow`
 * shows the room's variables as `update` changes them.
 */
export function useOptimisticCall<Shared, P extends string>(
  room: { readonly core: RoomCore<Shared> } | null | undefined,
  name: P,
  update: OptimisticUpdate<Shared, FunctionAt<Shared, P>>,
): FunctionAt<Shared, P> {
  const latest = useLatest(update);
  return useCallback(
    (...args: unknown[]) => callOptimistically(room, name, latest.current, args),
    [room, name, latest],
  ) as never;
}

/** The members of a room. */
export function usePresence(room: AnyRoom | null | undefined): readonly Member[] {
  return useStore(() => presenceStore(room), [room]);
}

/** Lets the server or a room call `listener` while the component is mounted. */
export function usePageFunction<Target extends object, P extends string>(
  target: Target | null | undefined,
  path: P,
  listener: FunctionAt<Target, P>,
): void {
  const latest = useLatest(listener);
  useEffect(() => {
    const call = (...args: unknown[]) =>
      (latest.current as (...args: unknown[]) => unknown)(...args);
    return listenTo(target, path, call);
  }, [target, path, latest]);
}
