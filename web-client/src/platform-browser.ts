import type { Platform, SockJsClass } from "./sockets.js";

export const platform: Platform = {
  webSocket: (url) => new WebSocket(url),
  // The package's main file needs Node's `global`, which Vite and others do not provide.
  loadSockJs: async () => (await import("sockjs-client/dist/sockjs.js")).default as SockJsClass,
};
