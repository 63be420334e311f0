/** An error from a call, a write or the link. */
export interface NowError extends Error {
  /** Such as `timeout`, `too_large` or `forbidden`, or a code of the application. */
  code: string;
  /** The keys of the write that the server refused. */
  path?: readonly string[];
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
  /** Request headers, on Node only. They need the `websocket` transport, and imply it. */
  headers?: Readonly<Record<string, string>>;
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

type ValueAt<T, P> = P extends keyof T ? Snapshot<T[P]> | undefined : unknown;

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
  on<E extends keyof Events>(event: E, listener: (detail: Events[E]) => void): void;
  /** Removes one listener of an event, or all of them. */
  removeEvent<E extends keyof Events>(event: E, listener?: (detail: Events[E]) => void): void;
  /** A snapshot, which stays the same object until something in it changes. */
  get<P extends Path>(path: P): ValueAt<Shared, P>;
  /** Reports each change that either side makes at, above or below a path. Returns its undoing. */
  watch<P extends Path>(
    path: P,
    listener: (value: ValueAt<Shared, P>, previous: ValueAt<Shared, P>) => void,
  ): () => void;
  /** Sends `auth` again over the live link. */
  refreshAuth(): Promise<void>;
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
