import { connect as connectTo } from "../../../web-client/dist/node.js";
import { within } from "./wait.js";

export const TRANSPORTS = ["websocket", "xhr-polling"];

const open = new Set();

/**
 * Starts a real client and gives its `now`.
 *
 * @param target A node, a proxy or a URL, or a list of them
 * @param options The client's own options, and `transport`, and `values` to set before it connects
 */
export function connect(target, { transport = "websocket", values, ...options } = {}) {
  const urls = [target].flat().map((each) => each.url ?? each);
  const now = connectTo(urls, { transports: [transport], ...options });
  open.add(now);
  return Object.assign(now, values);
}

/** As `connect`, once the client is ready. */
export async function connectReady(target, options) {
  const now = connect(target, options);
  await within(now.ready(), "a client to be ready");
  return now;
}

/** Closes every client that `connect` has made since the last time, and gives them. */
export function closeClients() {
  const closed = [...open];
  open.clear();
  for (const now of closed) now.core.close();
  return closed;
}

/** Gives the page a function `name`, and returns the live list of the first arguments it gets. */
export function received(now, name = "receive") {
  const values = [];
  now[name] = (value) => {
    values.push(value);
  };
  return values;
}
