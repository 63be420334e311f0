import type { JoinOptions, Member, Post, Reason, RoomCore, Slice } from "../api.js";
import { deadline } from "../calls/pending-calls.js";
import { reported } from "../calls/reply.js";
import { decode } from "../common/codec.js";
import { Emitter } from "../common/emitter.js";
import { check, nowError } from "../common/errors.js";
import { formatPath } from "../common/path.js";
import {
  type Container,
  child,
  definedValue,
  type Fn,
  isLibraryMarker,
  onlyFunctions,
  PAGE_FUNCTIONS,
  PREVIOUS_JOIN,
  put,
} from "../common/values.js";
import { LONGEST_PAGE, RoomFeed } from "./feed.js";
import { LEFT, type WirePost } from "./membership.js";
import type { RoomRequest } from "./requests.js";
import { type Rooms, roomKey } from "./rooms.js";

/** The limit for presence data, plus the two brackets of the list in which it is encoded. */
const PRESENCE_BYTES = 1024 + 2;

const feeds = new WeakMap<object, RoomFeed>();

const isCount = (value: unknown) => Number.isSafeInteger(value) && (value as number) >= 0;

/** Checks the options of a join, and returns the JSON of its arguments. */
export function encodeJoin(rooms: Rooms, { args = [], history = 0 }: JoinOptions): string {
  check(Array.isArray(args), "args must be a list");
  check(isCount(history), "history must be a number, 0 or more");
  return rooms.encode("join", args);
}

/**
 * Makes what `now.core.join` gives. With an `ending`, the client has closed already. With `defers`,
 * the room's calls wait until the page listens for any.
 */
export function joinRoom<T>(
  rooms: Rooms,
  ending: Reason | undefined,
  type: string,
  id: string,
  options: JoinOptions & { [PREVIOUS_JOIN]?: object },
  defers = false,
): T {
  const { history = 0, [PREVIOUS_JOIN]: previous } = options;
  check(typeof type === "string" && typeof id === "string", "A room's type and id must be text");
  const membership = rooms.enter(roomKey(type, id), encodeJoin(rooms, options));
  const { replica } = membership;
  const { report } = rooms.events;
  const self: Container = {};
  const events = Object.assign(new Emitter(self), { report });
  const feed = new RoomFeed(membership, events, history, defers);
  const previousFeed = previous && feeds.get(previous);
  if (previousFeed) feed.continueFrom(previousFeed);
  const unwatchers = new Set<() => void>();
  const stubs = new Map<string, unknown>();
  // A refusal that nobody waits for goes to the `error` event; an end that the page chose does not.
  const started = reported(feed.started, (error) => {
    if (feed.ending?.code !== LEFT.code && feed.ending?.code !== "closed") report(error);
  });

  /** A room's id is often what a user typed, so a bad one is refused as the room would refuse. */
  const isNamed = /^[\w.-]{1,64}$/.test(type) && /^[^\p{Cc}\p{Cs}]{1,256}$/u.test(id);
  const message = "A room's type is 1 to 64 of A-Z a-z 0-9 . _ - and its id 1 to 256 characters";
  const refusal = ending ?? (isNamed ? undefined : { code: "bad_argument", message });
  if (refusal) membership.end(refusal);

  const ask = <Answer>(name: string, request: () => Omit<RoomRequest, "name">) =>
    reported(
      new Promise<Answer>((resolve) => {
        if (feed.ending) throw endedError(name, feed.ending);
        resolve(rooms.ask(membership, { name, ...request() }) as Promise<Answer>);
      }),
      report,
    );

  const slice = <Item>(kind: "history" | "members", from: unknown, valid: boolean, limit = 50) =>
    ask<Slice<Item>>(kind, () => {
      check(valid && isCount(limit) && limit > 0, `${kind}: a bad position or limit`);
      return { kind, items: `${JSON.stringify(from ?? null)},${Math.min(limit, LONGEST_PAGE)}` };
    });

  const stub = (name: string, timeout?: number, update?: Fn): unknown =>
    Object.assign(
      (...values: unknown[]) =>
        ask(name, () => {
          const json = rooms.encode(name, values);
          // An update may run several times, and each run gets arguments of its own.
          const prediction = update && {
            update: (draft: Container) =>
              update(draft, ...(decode(JSON.parse(json), String) as [])),
          };
          return { kind: "call", items: `${JSON.stringify([name])},${json}`, timeout, prediction };
        }),
      {
        withTimeout: (milliseconds: number) => stub(name, deadline(milliseconds), update),
        withOptimisticUpdate(given: Fn) {
          check(typeof given === "function", "An update must be a function");
          return stub(name, timeout, given);
        },
      },
    );

  const core: RoomCore = {
    type,
    id,
    get count() {
      return replica.count;
    },
    get lastPost() {
      return feed.currentPost ?? feed.lastPost ?? 0;
    },
    get trimmed() {
      return membership.trimmed;
    },
    on(event, listener) {
      if (event === "amend") feed.release();
      return events.on(event, listener);
    },
    removeEvent: (event, listener) => events.off(event, listener),
    remote: (name) => stub(name) as never,
    send(name, ...values) {
      check(typeof name === "string" && name !== "", "send needs the name of a function");
      const items = `${JSON.stringify(name)},${rooms.encode(name, values).slice(1, -1)}`;
      const request = { name, kind: "send", items: items.replace(/,$/, "") } as const;
      new Promise((resolve) => {
        if (feed.ending) throw endedError(name, feed.ending);
        resolve(rooms.send(membership, request));
      }).catch(report);
    },
    get: (path) => replica.watchers.get(path) as never,
    watch(path, listener) {
      const unwatch = replica.watchers.add(path, listener.bind(self));
      unwatchers.add(unwatch);
      return () => void (unwatchers.delete(unwatch) && unwatch());
    },
    presence: () => replica.presence(),
    setPresence(data) {
      const json = rooms.encode("setPresence", [data], PRESENCE_BYTES).slice(1, -1);
      if (feed.ending) report(endedError("setPresence", feed.ending));
      else membership.setPresence(json);
    },
    members: ({ after, limit } = {}) =>
      slice<Member>("members", after, typeof (after ?? "") === "string", limit),
    history: ({ before, limit } = {}) =>
      slice<WirePost>("history", before, isCount(before ?? 0), limit).then((page) => {
        const { items, more } = membership.noteHistory(page);
        return { items: items.map(readPost), more };
      }),
    leave() {
      for (const unwatch of unwatchers) unwatch();
      if (!feed.ending) {
        membership.listeners.delete(feed);
        if (membership.listeners.size === 0) membership.leave();
        feed.onEnd(LEFT);
      }
      return membership.leaving ? membership.over : Promise.resolve();
    },
  };

  const ready = (listener?: () => void) => {
    if (listener) events.on("ready", listener);
    if (listener && feed.isReady) events.run(listener, []);
    return started.then(() => {
      if (feed.ending) throw nowError(feed.ending.code, feed.ending.message);
    });
  };
  // biome-ignore lint/suspicious/noThenProperty: it stays undefined, so a room is never a thenable.
  const reserved: Container = { then: undefined, core, ready };

  const read = (key: string | symbol): unknown => {
    if (typeof key === "symbol") return undefined;
    if (Object.hasOwn(reserved, key)) return reserved[key];
    if (membership.names.includes(key)) {
      if (!stubs.has(key)) stubs.set(key, stub(key));
      return stubs.get(key);
    }
    return child(feed.own, key) ?? replica.watchers.get([key]);
  };
  const assign = (key: string | symbol, value?: unknown): boolean => {
    const name = String(key);
    check(key === name && !Object.hasOwn(reserved, key), `The key ${name} cannot be written`);
    const forbidden = () => nowError("forbidden", `Only the room can write ${formatPath([name])}`);
    if (onlyFunctions(value)) put(feed.own, name, value);
    else if (value == null && Object.hasOwn(feed.own, name)) delete feed.own[name];
    else if (value != null || read(name) !== undefined) throw forbidden();
    // This may be an attempt to remove a function twice, which is no reason to throw.
    else if (value === null) report(forbidden());
    if (value) feed.release();
    return true;
  };
  self.now = new Proxy<Container>(
    {},
    {
      get: (blank, key) => {
        const value = key === PAGE_FUNCTIONS ? feed.own : read(key);
        return value === undefined ? Reflect.get(blank, key) : value;
      },
      has: (_, key) => read(key) !== undefined,
      ownKeys: () => [
        ...new Set(
          [replica.tree.root.data, feed.own].flatMap(Object.keys).concat(membership.names),
        ),
      ],
      getOwnPropertyDescriptor: (_, key) =>
        read(key) === undefined
          ? undefined
          : { value: read(key), enumerable: true, configurable: true, writable: true },
      set: (_, key, value) => assign(key, value),
      deleteProperty: (_, key) => assign(key),
      defineProperty: (blank, key, descriptor) =>
        isLibraryMarker(self.now as object, key, descriptor)
          ? Reflect.defineProperty(blank, key, descriptor)
          : assign(key, definedValue(key, descriptor)),
      preventExtensions: () => false,
      setPrototypeOf: () => false,
    },
  );
  feeds.set(self.now as object, feed);
  return self.now as T;
}

function endedError(name: string, { code, message }: Reason): Error {
  return nowError(code === "closed" ? "not_sent" : LEFT.code, `${name}: ${message}`);
}

function readPost({ seq, at, path, args }: WirePost): Post {
  return { seq, at, path: formatPath(path), args };
}
