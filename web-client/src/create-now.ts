import type { Core, Options } from "./api.js";
import { reported } from "./calls/reply.js";
import { Client } from "./client.js";
import { check } from "./common/errors.js";
import { parsePath } from "./common/path.js";
import type { Container } from "./common/values.js";
import type { Platform } from "./connection/sockets.js";
import { baseUrls, settingsFrom } from "./options.js";
import { joinAny } from "./rooms/join-any.js";
import { listRooms } from "./rooms/room-list.js";
import { joinRoom } from "./rooms/room-proxy.js";

/** Makes the `now` object. `whenDue` decides when it begins to connect. */
export function createNow<T>(
  platform: Platform,
  url: Parameters<typeof baseUrls>[0],
  given: Options = {},
  whenDue = (start: () => void) => start(),
): T {
  const options = settingsFrom(given, platform.onlyWebSocket);
  // biome-ignore lint/suspicious/noThenProperty: it stays undefined, so `now` is never a thenable.
  const reserved: Container = { then: undefined };
  const urls: URL[] = [];
  const client = new Client(platform, urls, options, reserved, () => begin());
  const { events, session, variables } = client;
  // A lazy client reads its URL only now, since a relative one means nothing while a server renders.
  const begin = () => {
    if (urls.length > 0) return;
    urls.push(...baseUrls(url));
    whenDue(() => client.start());
  };
  const on: Core["on"] = (event, listener) => events.on(event, listener);
  const removeEvent: Core["removeEvent"] = (event, listener) => events.off(event, listener);
  const close = () => client.close();

  reserved.ready = (listener?: () => void) => {
    begin();
    if (listener) events.on("ready", listener);
    if (listener && client.isReady) events.run(listener, []);
    return reported(client.ready(), events.report);
  };
  reserved.core = {
    get clientId() {
      return session.terms?.id;
    },
    get node() {
      return session.terms?.node;
    },
    get state() {
      return client.state;
    },
    get transport() {
      return client.link.transport;
    },
    options,
    socketio: { on, removeListener: removeEvent, disconnect: close },
    on,
    removeEvent,
    remote: (path) => {
      const keys = parsePath(path);
      check(
        keys[0] !== undefined && !Object.hasOwn(reserved, keys[0]),
        `No function can be at "${path}"`,
      );
      return client.functions.stub(keys) as never;
    },
    get: (path) => variables.watchers.get(path) as never,
    watch: (path, listener) => variables.watchers.add(path, listener),
    join(type, id, joinOptions) {
      begin();
      return joinRoom(client.rooms, client.ending, type, id, joinOptions ?? {});
    },
    joinAny: (type, joinOptions) =>
      reported(joinAny(client, type, joinOptions ?? {}), events.report) as never,
    rooms: (type, listOptions) => listRooms(client, type, listOptions ?? {}) as never,
    refreshAuth: () => reported(client.refreshAuth(), events.report),
    reconnect: () => client.link.reconnect(),
    stats: () => ({
      callbacks: session.callbacks.countExpiring(),
      calls: session.calls.size + client.rooms.totals.requests,
      outbox: session.outbox.length,
    }),
    close,
  } satisfies Core;

  if (!options.lazy) begin();
  return variables.now as T;
}
