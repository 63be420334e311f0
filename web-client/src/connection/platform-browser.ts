import type { Platform } from "./sockets.js";

export const platform: Platform = { webSocket: (url) => new WebSocket(url) };
