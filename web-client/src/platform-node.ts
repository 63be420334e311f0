import NodeWebSocket from "ws";
import type { Platform, SockJsClass } from "./sockets.js";

export const platform: Platform = {
  webSocket: (url, { headers = {} }) => new NodeWebSocket(url, { headers }) as unknown as WebSocket,
  loadSockJs: async () => (await import("sockjs-client")).default as SockJsClass,
};
