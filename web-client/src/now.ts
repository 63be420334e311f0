import type { Core, Options } from "./api.js";
import { Client } from "./client.js";
import { baseUrls, settingsFrom } from "./options.js";
import { reported } from "./reply.js";
import { joinRoom } from "./room.js";
import type { Platform } from "./sockets.js";
import type { Container } from "./values.js";

/** Makes the `now` object. `whenDue` decides when it begins to connect. */
export function createNow<T>(
  platform: Platform,
  url: Parameters<typeof baseUrls>[0],
  given: Options = {},
  whenDue = (start: () => void) => start(),
): T {
  const options = settingsFrom(given);
  // biome-ignore lint/suspicious/noThenProperty: it stays undefined, so `now` is never a thenable.
  const reserved: Container = { then: undefined };
  const client = new Client(platform, baseUrls(url), options, reserved);
  const { events, session, variables } = client;

  reserved.ready = (listener?: () => void) => {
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
    on: (event, listener) => events.on(event, listener),
    removeEvent: (event, listener) => events.off(event, listener),
    get: (path) => variables.watchers.get(path) as never,
    watch: (path, listener) => variables.watchers.add(path, listener),
    join: (type, id, wishes) => joinRoom(client.rooms, client.ending, type, id, wishes),
    refreshAuth: () => reported(client.refreshAuth(), events.report),
    stats: () => ({
      callbacks: session.callbacks.countLoose(),
      calls: session.calls.size + client.rooms.tally.requests,
      outbox: session.outbox.length,
    }),
    close: () => client.close(),
  } satisfies Core;

  whenDue(() => client.start());
  return variables.now as T;
}
