import type { Options, Transport } from "../api.js";
import type { Settings } from "../options.js";
import { openXhrSocket } from "./xhr.js";

export interface SocketEvents {
  open(): void;
  data(text: string): void;
  /** Bytes have come, which may not make a frame yet. */
  alive(): void;
  /** `cause` is added to the message that the page gets. */
  close(cause?: string): void;
}

export interface Socket {
  send(frame: string): void;
  /** Closes after what was sent. With `unloading`, the page will run no further. */
  end(unloading: boolean): void;
  abort(): void;
}

/** What differs between a browser, Node and React Native. */
export interface Platform {
  onlyWebSocket?: boolean;
  webSocket(url: string, options: Options): WebSocket & { terminate?(): void };
}

export function openSocket(
  platform: Platform,
  base: URL,
  transport: Transport,
  options: Settings,
  events: SocketEvents,
): Socket {
  if (transport !== "websocket")
    return openXhrSocket(base, transport === "xhr-streaming", options, events);
  const url = base.origin + base.pathname.replace(/\/*$/, "/websocket") + base.search;
  // The socket comes last, since nobody would close it if something threw after it.
  const utf8 = new TextDecoder("utf-8", { ignoreBOM: true });
  const socket = platform.webSocket(url.replace("http", "ws"), options);
  socket.binaryType = "arraybuffer";
  socket.onopen = events.open;
  socket.onclose = () => events.close();
  // Node tells the status of a refused upgrade, such as 401 without a login. Browsers do not.
  socket.onerror = (event) =>
    events.close(
      (event as ErrorEvent | undefined)?.message?.match(/^Unexpected server response: \d+/)?.[0],
    );
  socket.onmessage = ({ data }) => events.data(typeof data === "string" ? data : utf8.decode(data));
  return {
    send: (frame) => socket.send(frame),
    end: () => socket.close(),
    abort: () => (socket.terminate ? socket.terminate() : socket.close()),
  };
}
