import {
  type ComputedRef,
  computed,
  getCurrentInstance,
  getCurrentScope,
  inject,
  type MaybeRefOrGetter,
  markRaw,
  onMounted,
  shallowRef,
  ssrContextKey,
  toRaw,
  toValue,
  watch,
} from "vue";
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

const plain = <T>(given: MaybeRefOrGetter<T>): T => toRaw(toValue(given));

/**
 * Runs `start` at first and whenever `inputs` change, and each time undoes the run before. The
 * last run ends with the current effect scope, which is that of a component or of a store.
 */
function whileActive(inputs: (() => unknown)[], start: () => () => void): void {
  const follow = () =>
    // Without delay, so that a room has its listeners before its history arrives.
    watch(inputs, (_now, _before, onCleanup) => onCleanup(start()), {
      immediate: true,
      flush: "sync",
    });
  const component = getCurrentInstance();
  const scope = getCurrentScope();
  if (!component || !scope) {
    follow();
    return;
  }
  // To wait for the mount keeps a server from connecting, and a page's first render equal to it.
  let begun = false;
  const begin = () => {
    if (!begun && scope.active) scope.run(follow);
    begun = true;
  };
  onMounted(begin);
  // A store is set up inside the first component that uses it, which may never be mounted.
  const isStore = scope !== Reflect.get(component, "scope");
  if (isStore && !inject(ssrContextKey, null)) queueMicrotask(begin);
}

function useStore<T>(create: () => Store<T>, inputs: (() => unknown)[]): ComputedRef<T> {
  const value = shallowRef(create().initial);
  whileActive(inputs, () => {
    const store = create();
    const update = () => {
      value.value = store.get();
    };
    const stop = store.subscribe(update);
    update();
    return () => {
      stop();
      value.value = store.initial;
    };
  });
  return computed(() => value.value);
}

/** A frozen copy of a variable of `now` or of a room. It is undefined until the value arrives. */
export function useNow<Shared, const P extends Path>(
  source: MaybeRefOrGetter<Source<Shared> | null | undefined>,
  path: MaybeRefOrGetter<P>,
): ComputedRef<Snapshot<At<Shared, P>> | undefined> {
  const inputs = [() => plain(source), () => JSON.stringify(toValue(path))];
  return useStore(() => valueStore(plain(source), toValue(path)), inputs) as never;
}

/** Whether the client is `connecting`, `connected`, `reconnecting` or `closed`. */
export function useLinkState(now: MaybeRefOrGetter<AnyNow>): ComputedRef<LinkState> {
  return useStore(() => linkStore(plain(now)), [() => plain(now)]);
}

/**
 * Is in a room while the component is mounted, or in none while `id` is null or undefined. A new `type` or
 * `id` leaves one room and joins the other, with the `options` of that moment.
 */
// biome-ignore lint/suspicious/noExplicitAny: without declarations, anything may be read or called.
export function useRoom<Server = Record<string, any>, Page = unknown>(
  now: MaybeRefOrGetter<AnyNow>,
  type: MaybeRefOrGetter<string>,
  id: MaybeRefOrGetter<string | null | undefined>,
  options?: MaybeRefOrGetter<JoinOptions>,
): { [K in keyof Joined<Server, Page>]: ComputedRef<Joined<Server, Page>[K]> } {
  const joined = useStore(
    () => roomStore<Server, Page>(plain(now), toValue(type), toValue(id), toValue(options)),
    [() => plain(now), () => toValue(type), () => toValue(id)],
  );
  return {
    room: computed(() => joined.value.room && markRaw(joined.value.room)),
    ready: computed(() => joined.value.ready),
    error: computed(() => joined.value.error),
  };
}

/**
 * A live list of the listed rooms of a type while the component is mounted, or none while `type` is
 * null or undefined. Other `options` start another list.
 */
// biome-ignore lint/suspicious/noExplicitAny: without declarations, anything may be read.
export function useRooms<Summary = Record<string, any>>(
  now: MaybeRefOrGetter<RoomLister>,
  type: MaybeRefOrGetter<string | null | undefined>,
  options?: MaybeRefOrGetter<ListOptions>,
): { [K in keyof Listed<Summary>]: ComputedRef<Listed<Summary>[K]> } {
  const listed = useStore(
    () => roomListStore<Summary>(plain(now), toValue(type), toValue(options)),
    [() => plain(now), () => toValue(type), () => listKey(toValue(options))],
  );
  return {
    items: computed(() => listed.value.items),
    more: computed(() => listed.value.more),
    ready: computed(() => listed.value.ready),
    error: computed(() => listed.value.error),
  };
}

/**
 * Gives a function that calls the room's function `name`. From each call until its answer, `useNow`
 * shows the room's variables as `update` changes them.
 */
export function useOptimisticCall<Shared, P extends string>(
  room: MaybeRefOrGetter<{ readonly core: RoomCore<Shared> } | null | undefined>,
  name: MaybeRefOrGetter<P>,
  update: OptimisticUpdate<Shared, FunctionAt<Shared, P>>,
): FunctionAt<Shared, P> {
  const call = (...args: unknown[]) => callOptimistically(plain(room), toValue(name), update, args);
  return call as never;
}

/** The members of a room. */
export function usePresence(
  room: MaybeRefOrGetter<AnyRoom | null | undefined>,
): ComputedRef<readonly Member[]> {
  return useStore(() => presenceStore(plain(room)), [() => plain(room)]);
}

/** Lets the server or a room call `listener` while the component is mounted. */
export function usePageFunction<Target extends object, P extends string>(
  target: MaybeRefOrGetter<Target | null | undefined>,
  path: MaybeRefOrGetter<P>,
  listener: FunctionAt<Target, P>,
): void {
  const inputs = [() => plain(target), () => toValue(path)];
  whileActive(inputs, () => listenTo(plain(target), toValue(path), listener));
}
