import NodeWebSocket from "ws";
import type { Platform } from "./sockets.js";

export const platform: Platform = {
  webSocket: (url, { headers = {} }) => new NodeWebSocket(url, { headers }) as unknown as WebSocket,
};
