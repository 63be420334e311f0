import type { ClientRequest } from "node:http";
import NodeWebSocket from "ws";
import type { Platform, SockJsClass } from "./sockets.js";

let sockJs: Promise<SockJsClass> | undefined;

/** Its HTTP driver would wait for ever for the end of a response that was cut short. */
async function loadMendedSockJs(): Promise<SockJsClass> {
  const { default: Driver } = await import("sockjs-client/lib/transport/driver/xhr.js");
  Object.defineProperty((Driver as () => void).prototype, "req", {
    configurable: true,
    set(request: ClientRequest | null) {
      Object.defineProperty(this, "req", { value: request, writable: true });
      request?.once("response", (response) => response.once("error", () => this.emit("finish", 0)));
    },
  });
  return (await import("sockjs-client")).default as SockJsClass;
}

export const platform: Platform = {
  webSocket: (url, { headers = {} }) => new NodeWebSocket(url, { headers }) as unknown as WebSocket,
  loadSockJs() {
    sockJs ??= loadMendedSockJs();
    return sockJs;
  },
};
