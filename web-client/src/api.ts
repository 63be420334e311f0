/** An error from a call, a write or the link. */
export interface NowError extends Error {
  /** Such as `timeout`, `too_large` or `forbidden`, or a code of the application. */
  code: string;
  /** The keys of the write that the server refused. */
  path?: readonly string[];
  /** The milliseconds to wait before trying again, if the server knows them. */
  retryAfter?: number;
}

/** Dotted text, in which a backslash escapes the next character, or a list of keys. */
export type Path = string | readonly (string | number)[];

export type Transport = "websocket" | "xhr-streaming" | "xhr-polling";

/** `closed` is for good; in the other states the client has a link or is working on one. */
export type LinkState = "connecting" | "connected" | "reconnecting" | "closed";

export interface Options {
  /** Credentials, or a function that is asked for them at each connection and each refresh. */
  auth?: unknown;
  /** The transports to try, in order. By default all three. */
  transports?: readonly Transport[];
  /** While the link is down, calls wait (`queue`, the default) or remote functions go (`drop`). */
  offline?: "queue" | "drop";
  /** The longest wait before the first retry, doubled for each further one. Default 250 ms. */
  reconnectDelay?: number;
  /** The longest wait before any retry. Default 5,000 ms. */
  maxReconnectDelay?: number;
  /** How many retries in a row may fail before the client closes. By default there is no end. */
  reconnectAttempts?: number;
  /** How long a socket may take to open; more before a fallback, or after failures. 5,000 ms. */
  connectTimeout?: number;
  /** How many characters may wait for the server's acknowledgement. Default 16 Mi. */
  maxQueueSize?: number;
  /** Request headers, on Node and React Native. They need the `websocket` transport, and imply it. */
  headers?: Readonly<Record<string, string>>;
  /** Whether a reload of the tab keeps the session: its id, user, groups and rooms. Default no. */
  persist?: boolean;
  /** Whether to connect only at the first `ready`, call or `join`. Default no. */
  lazy?: boolean;
}

/** Why a link ended or could not be made. */
export interface Reason {
  code: string;
  message: string;
}

/** What the listeners of each event receive. */
export interface Events {
  /** A link is up, the first or a later one. */
  connect: undefined;
  /** The server's connect handlers have started. Once for each session. */
  ready: undefined;
  /** The link is down. `core.state` tells whether the client will try again. */
  disconnect: Reason;
  /** A later link is up. Unless `resumed`, this is a new session, and messages were missed. */
  reconnect: { resumed: boolean };
  /** The first link could not be made. `core.state` tells whether the client will try again. */
  connect_failed: Reason;
  /** `reconnectAttempts` are used up. */
  reconnect_failed: Reason;
  /** The client has ended for good, for whatever reason. */
  close: Reason;
  /** A refused write, a failed call that nobody handled, or an exception in a listener. */
  error: NowError;
  /** The server has replaced a variable. */
  rv: { path: readonly string[]; value: unknown };
  /** The server has deleted a variable. */
  del: { path: readonly string[] };
  /** The server calls a function. The path of a callback is empty. */
  rfc: { path: readonly string[]; args: readonly unknown[] };
}

export interface Stats {
  /** Functions that were passed as values and have not expired, without those in `now`. */
  callbacks: number;
  /** Calls that wait for an answer. */
  calls: number;
  /** Messages that the server has not acknowledged. */
  outbox: number;
}

type AnyFunction = (...args: never[]) => unknown;
type Leaf = Date | Uint8Array | Error;
// biome-ignore lint/suspicious/noExplicitAny: without declarations, anything may be read or called.
type Untyped = Record<string, any>;

/** A function that lives elsewhere. */
export type RemoteFunction<F = (...args: unknown[]) => Promise<unknown>> = F & {
  /** This function with another deadline for its calls. */
  withTimeout(milliseconds: number): RemoteFunction<F>;
  /** This function with a signal that cancels its calls, and the streams that they return. */
  withSignal(signal: AbortSignal | undefined): RemoteFunction<F>;
  /** Keeps a function that came as a value alive until `release()` or the end of the session. */
  keep(): RemoteFunction<F>;
  release(): void;
};

type Remote<T> = T extends AnyFunction
  ? RemoteFunction<T>
  : T extends Leaf | readonly unknown[]
    ? T
    : { [K in keyof T]: Remote<T[K]> };

/** A deeply frozen copy of a value. */
export type Snapshot<T> = T extends AnyFunction | Leaf
  ? T
  : { readonly [K in keyof T]: Snapshot<T[K]> };

type ValueAt<T, P> = P extends keyof T
  ? Snapshot<T[P]> | undefined
  : unknown extends At<T, P>
    ? unknown
    : Snapshot<At<T, P>> | undefined;

/** The type under one key of an object, or at one index of an array. */
type Child<T, Key> = Key extends keyof T
  ? T[Key]
  : [T, Key] extends [readonly (infer Item)[], `${number}`]
    ? Item
    : unknown;

/** The type at a path. */
export type At<T, P> = P extends readonly [infer Key, ...infer Rest]
  ? Rest extends []
    ? Child<T, Key>
    : At<NonNullable<Child<T, Key>>, Rest>
  : P extends `${infer Key}.${infer Rest}`
    ? unknown extends Child<T, Key>
      ? Child<T, P>
      : At<NonNullable<Child<T, Key>>, Rest>
    : Child<T, P>;

/** The function at a dotted path, or `never` if the declarations have none there. */
export type FunctionAt<T, P> = string extends (unknown extends T ? string : keyof T)
  ? (...args: Untyped[string][]) => Untyped[string]
  : Extract<At<T, P>, AnyFunction>;

export interface Core<Shared = Untyped> {
  /** The public id of this session, once there is one. */
  readonly clientId: string | undefined;
  /** The node that holds this session, or last held it. */
  readonly node: string | undefined;
  readonly state: LinkState;
  /** The transport in use, while connected. */
  readonly transport: Transport | undefined;
  /** The options in force. A page that loads `now.js` sets `auth` here. */
  readonly options: Options;
  /** For pages of NowJS: `on`, `removeEvent` and `close` under the names of Socket.IO. */
  readonly socketio: { on: Core["on"]; removeListener: Core["removeEvent"]; disconnect(): void };
  /** Adds a listener, and returns a function that removes it. */
  on<E extends keyof Events>(event: E, listener: (detail: Events[E]) => void): () => void;
  /** Removes one listener of an event, or all of them. */
  removeEvent<E extends keyof Events>(event: E, listener?: (detail: Events[E]) => void): void;
  /** The server's function at a path. It may be called before `ready`, and the call then waits. */
  remote<P extends string>(path: P): RemoteFunction<FunctionAt<Shared, P>>;
  /** A snapshot, which stays the same object until something in it changes. */
  get<const P extends Path>(path: P): ValueAt<Shared, P>;
  /** Reports each change that either side makes at, above or below a path. Returns a function that stops it. */
  watch<const P extends Path>(
    path: P,
    listener: (value: ValueAt<Shared, P>, previous: ValueAt<Shared, P>) => void,
  ): () => void;
  /** Enters a room. `Server` declares the room's functions and variables, and `Page` this side's. */
  join<Server = Untyped, Page = unknown>(
    type: string,
    id: string,
    options?: JoinOptions,
  ): Room<Server, Page>;
  /**
   * Enters the fullest listed room that matches and has a free place, or else a new one. The room's
   * calls wait until the page has defined its first function or `amend` listener for it.
   */
  joinAny<Server = Untyped, Page = unknown>(
    type: string,
    options?: JoinAnyOptions,
  ): Promise<Room<Server, Page>>;
  /** A live list of the listed rooms of a type. Close it when it is no longer shown. */
  rooms<Summary = Untyped>(type: string, options?: ListOptions): RoomList<Summary>;
  /** Sends `auth` again over the live link. */
  refreshAuth(): Promise<void>;
  /** Gives up the socket or the wait for a retry, and connects at once. The session goes on. */
  reconnect(): void;
  stats(): Stats;
  /** Ends the session, for good. */
  close(): void;
}

/** The shared object: the server's functions and variables, and the page's. */
export type Now<Server = Untyped, Page = unknown> = {
  [K in keyof Server]: Remote<Server[K]>;
} & Page & {
    /** Resolves when the session is ready. A listener runs then, and for each later session. */
    ready(listener?: () => void): Promise<void>;
    readonly core: Core<Server & Page>;
  };

export interface JoinOptions {
  /** The arguments of the room's `onJoin`. */
  args?: readonly unknown[];
  /** How many of the latest posts to deliver before the live ones. By default none. */
  history?: number;
}

/** Values that a room's summary must have under these keys, of which there are at most 8. */
type Where = Readonly<Record<string, string | number | boolean>>;

export interface JoinAnyOptions extends JoinOptions {
  /** It may have the keys that the type's `matchBy` names. A new room's summary starts as this. */
  where?: Where | undefined;
}

export interface ListOptions {
  where?: Where | undefined;
  /** The most rooms in the list: 50 by default, and at most 200. */
  limit?: number | undefined;
  /** The list starts after this id. The last id of one page gives the next. */
  after?: string | undefined;
}

export interface ListedRoom<Summary = Untyped> {
  readonly id: string;
  /** How many members the room has. */
  readonly members: number;
  /** What the room gave to `list`. */
  readonly summary: Snapshot<Summary>;
}

/** What the listeners of each event of a list of rooms receive. */
export interface RoomListEvents<Summary = Untyped> {
  /** The first items have arrived, or `items` or `more` has changed. */
  change: readonly ListedRoom<Summary>[];
  /** The list is no longer kept up to date. After the page's own `close`, the code is `closed`. */
  close: Reason;
}

export interface RoomList<Summary = Untyped> {
  /** Frozen, and in the order of the ids. The list and each item stay the same object until they change. */
  readonly items: readonly ListedRoom<Summary>[];
  /** Whether further rooms match, after the last item. */
  readonly more: boolean;
  /** Resolves when the first items have arrived, and rejects if the list ends before that. */
  ready(): Promise<void>;
  /** Adds a listener, and returns a function that removes it. */
  on<E extends keyof RoomListEvents>(
    event: E,
    listener: (detail: RoomListEvents<Summary>[E]) => void,
  ): () => void;
  close(): void;
}

export interface Member {
  readonly clientId: string;
  /** Null without authentication. */
  readonly userId: string | null;
  /** Whether the member's link is down. */
  readonly away: boolean;
  /** What the member gave to `setPresence`, unchecked. */
  readonly data: unknown;
}

/** An item of a room's history. */
export interface Post {
  seq: number;
  /** Milliseconds since 1970. */
  at: number;
  /** The function that it calls, as dotted text. */
  path: string;
  args: unknown[];
}

/** A change to a post of a room's history. */
export interface Amendment {
  seq: number;
  /** The post's new arguments, or null if it was removed. */
  args: unknown[] | null;
}

/** Part of a long list. */
export interface Slice<Item> {
  items: Item[];
  more: boolean;
}

/** What the listeners of each event of a room receive. */
export interface RoomEvents {
  /** The state and the posts have been delivered: after the join, and after each `reset`. */
  ready: undefined;
  /** Somebody came, went, is away, is back or has other data. */
  presence: readonly Member[];
  /** A post was replaced or removed. It may be one that this page has not had. */
  amend: Amendment;
  /** The state was replaced without continuity, so sends and amendments may have been missed. */
  reset: undefined;
  /** The join was refused or the membership has ended. */
  leave: Reason;
}

export interface RoomCore<Shared = Untyped> extends Pick<Core<Shared>, "get" | "watch"> {
  readonly type: string;
  readonly id: string;
  /** How many members the room has. */
  readonly count: number;
  /** The `seq` of the post that is being delivered, or else of the latest. */
  readonly lastPost: number;
  /** Whether the history has dropped older posts, as a join, a `reset` or a `history` has shown. */
  readonly trimmed: boolean;
  /** The room's function of a name. It may be called before `ready`, and the call then waits. */
  remote<P extends string>(name: P): RoomFunction<FunctionAt<Shared, P>, Shared>;
  /**
   * Calls a function of the room and wants no answer. It keeps its order with this page's calls, and
   * runs at most once. It is dropped while the connection is down or the room moves. A refusal goes
   * to the `error` event of `now.core`.
   */
  send<P extends string>(
    name: P,
    ...args: Parameters<Extract<FunctionAt<Shared, P>, AnyFunction>>
  ): void;
  on<E extends keyof RoomEvents>(event: E, listener: (detail: RoomEvents[E]) => void): () => void;
  removeEvent<E extends keyof RoomEvents>(
    event: E,
    listener?: (detail: RoomEvents[E]) => void,
  ): void;
  /** A frozen list of the members. It is empty while they are more than the room's `presenceSize`. */
  presence(): readonly Member[];
  /** Replaces this member's `data`, of at most 1,024 bytes. */
  setPresence(data: unknown): void;
  /** Members in the order of their client ids. `limit` is 50 by default, and at most 1,000. */
  members(range?: { after?: string; limit?: number }): Promise<Slice<Member>>;
  /** The newest posts whose `seq` is below `before`, oldest first. `limit` is as for `members`. */
  history(range?: { before?: number; limit?: number }): Promise<Slice<Post>>;
  /** Ends this join. The last one ends the membership, and resolves once the room knows. */
  leave(): Promise<void>;
}

type Writable<T> = T extends Leaf ? T : { -readonly [K in keyof T]: Writable<T[K]> };

/** A copy of a room's variables, for an optimistic update to change. */
export type Draft<Shared = Untyped> = string extends keyof Shared
  ? Shared
  : Writable<{ [K in keyof Shared as Shared[K] extends AnyFunction ? never : K]: Shared[K] }>;

/** Does to the draft what a call of `F` is expected to do. It may run more than once for a call. */
export type OptimisticUpdate<Shared, F> = (
  draft: Draft<Shared>,
  ...args: F extends (...args: infer Args) => unknown ? Args : never
) => void;

type RoomFunction<F, Shared> = F & {
  /** This function with another deadline for its calls. */
  withTimeout(milliseconds: number): RoomFunction<F, Shared>;
  /** This function with an update, whose effect the page sees from each call until its answer. */
  withOptimisticUpdate(update: OptimisticUpdate<Shared, F>): RoomFunction<F, Shared>;
};

/** A room as a member sees it: its functions and variables, and the page's functions for it. */
export type Room<Server = Untyped, Page = unknown> = {
  [K in keyof Server]: Server[K] extends AnyFunction
    ? RoomFunction<Server[K], Server>
    : Snapshot<Server[K]>;
} & Page & {
    /** Resolves when the page is a member. A listener runs then, and after each `reset`. */
    ready(listener?: () => void): Promise<void>;
    readonly core: RoomCore<Server>;
  };
