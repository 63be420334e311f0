import type { Platform } from "./sockets.js";

/** React Native's WebSocket takes options after the protocols. */
type NativeWebSocket = new (url: string, protocols: null, options: object) => WebSocket;

export const platform: Platform = {
  // Its `fetch` cannot read an answer while that is arriving.
  onlyWebSocket: true,
  webSocket(url, { headers }) {
    const socket = new (WebSocket as unknown as NativeWebSocket)(url, null, { headers });
    const terminate = () => {
      // Android ignores a `close` until the socket is open, and would then leave it open.
      socket.onopen = () => socket.close();
      socket.close();
    };
    return Object.assign(socket, { terminate });
  },
};
