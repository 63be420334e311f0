import { platform } from "#platform";
import type { Now, Options } from "./api.js";
import { createNow } from "./create-now.js";

export type {
  Amendment,
  Core,
  Draft,
  Events,
  JoinAnyOptions,
  JoinOptions,
  LinkState,
  ListedRoom,
  ListOptions,
  Member,
  Now,
  NowError,
  OptimisticUpdate,
  Options,
  Path,
  Post,
  Reason,
  RemoteFunction,
  Room,
  RoomCore,
  RoomEvents,
  RoomList,
  RoomListEvents,
  Slice,
  Snapshot,
  Stats,
  Transport,
} from "./api.js";
export { listen } from "./frameworks/listeners.js";

/**
 * Connects to the server at a base URL, such as `http://127.0.0.1:8080/nowjs`, or to one of
 * several. `Server` declares the server's functions and variables, and `Page` this side's.
 */
// biome-ignore lint/suspicious/noExplicitAny: without declarations, anything may be read or called.
export function connect<Server = Record<string, any>, Page = unknown>(
  url: string | URL | readonly (string | URL)[],
  options?: Options,
): Now<Server, Page> {
  return createNow(platform, url, options);
}
