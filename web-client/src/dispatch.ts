import type { Rpc } from "./calls/rpc.js";
import { malformed } from "./common/codec.js";
import type { Emitter } from "./common/emitter.js";
import type { Keys } from "./common/path.js";
import type { Container } from "./common/values.js";
import type { Session } from "./connection/session.js";
import type { Variables } from "./namespace/variables.js";
import type { Rooms } from "./rooms/rooms.js";

type Counted =
  | ["state", count: number, values: unknown, keys: string[] | null]
  | ["set", origin: string, seq: number, path: Keys, value: unknown]
  | ["del", origin: string, seq: number, path: Keys]
  | ["call", origin: string, seq: number, id: string | null, target: number | Keys, args: unknown]
  | ["ok" | "err", id: number, value: unknown]
  | ["refused", path: Keys, error: unknown]
  | ["ready"]
  | ["room", ...rest: unknown[]]
  | ["ping", cursors: Container]
  | ["touch" | "release", number: number];

export interface Receivers {
  session: Session;
  variables: Variables;
  functions: Rpc;
  events: Emitter;
  rooms: Rooms;
  onReady(): void;
  onPing(): void;
}

/** Passes a message of the server to the part that handles it, and counts it for the next ack. */
export function receive(receivers: Receivers, items: unknown[]): void {
  const { session, variables, functions } = receivers;
  const message = items as Counted;
  session.received++;
  if (message[0] === "set" || message[0] === "del" || message[0] === "call") {
    if (message[1]) session.cursors[message[1]] = message[2];
  }
  switch (message[0]) {
    case "state":
      session.hasState ||= !message[3];
      variables.applyState(message[1], functions.decode(message[2], []) as Container, message[3]);
      break;
    case "set":
      variables.applySet(message[3], functions.decode(message[4], message[3]));
      break;
    case "del":
      variables.applyDelete(message[3]);
      break;
    case "call":
      functions.serve(message[3], message[4], functions.decode(message[5]) as unknown[]);
      break;
    case "ok":
    case "err": {
      const value = functions.decode(message[2]);
      session.calls.take(message[1])?.[message[0] === "ok" ? "resolve" : "reject"](value);
      break;
    }
    case "refused": {
      const [, path, error] = message;
      variables.noteRefusal(path);
      receivers.events.report(Object.assign(functions.decode(error) as Error, { path }));
      break;
    }
    case "room":
      receivers.rooms.receive(items.slice(1));
      break;
    case "ready":
      // What a reloaded page missed may hold a `ready` that was meant for the page before it.
      if (session.hasState) receivers.onReady();
      break;
    case "ping":
      session.cursors = { ...message[1] };
      variables.forgetAcknowledged();
      receivers.onPing();
      break;
    case "touch":
      session.callbacks.use(message[1]);
      break;
    case "release":
      session.callbacks.release(message[1]);
      break;
    default:
      malformed("an unknown message");
  }
}
