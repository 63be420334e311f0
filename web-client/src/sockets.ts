import type { Options, Transport } from "./api.js";

export interface SocketEvents {
  open(): void;
  data(text: string): void;
  close(): void;
}

export interface Socket {
  send(frame: string): void;
  /** Closes after what was sent. With `unloading`, the page will run no further. */
  end(unloading: boolean): void;
  abort(): void;
}

interface SockJs {
  onopen: (() => void) | null;
  onmessage: ((event: { data: string }) => void) | null;
  onclose: (() => void) | null;
  close(): void;
}

export type SockJsClass = new (url: string, reserved: null, options: object) => SockJs;

/** What differs between a script tag, a bundle and Node. */
export interface Platform {
  webSocket(url: string, options: Options): WebSocket & { terminate?(): void };
  loadSockJs(): Promise<SockJsClass>;
}

/** Characters in one request. Even at three bytes each, that is within a proxy's usual 1 MB. */
const MAX_POST = 128_000;
/** A request that outlives its page may carry 64 KiB. */
const MAX_LAST_POST = 10_000;

function below(base: URL, path: string): string {
  return base.origin + base.pathname.replace(/\/*$/, path) + base.search;
}

export function dial(
  platform: Platform,
  base: URL,
  transport: Transport,
  options: Options,
  events: SocketEvents,
): Socket {
  if (transport !== "websocket") return dialXhr(platform, base, transport, events);
  const socket = platform.webSocket(below(base, "/websocket").replace("http", "ws"), options);
  const utf8 = new TextDecoder("utf-8", { ignoreBOM: true });
  socket.binaryType = "arraybuffer";
  socket.onopen = events.open;
  socket.onclose = socket.onerror = events.close;
  socket.onmessage = ({ data }) => events.data(typeof data === "string" ? data : utf8.decode(data));
  return {
    send: (frame) => socket.send(frame),
    end: () => socket.close(),
    abort: () => (socket.terminate ? socket.terminate() : socket.close()),
  };
}

/**
 * sockjs-client opens the session and receives. We post by ourselves, because its sender waits on
 * timers that hidden tabs throttle, puts no bound on a request, and drops what is queued at close.
 */
function dialXhr(
  platform: Platform,
  base: URL,
  transport: Transport,
  events: SocketEvents,
): Socket {
  const random = Array.from(crypto.getRandomValues(new Uint32Array(4)));
  const server = `${(random.pop() as number) % 1000}`.padStart(3, "0");
  const session = random.map((n) => n.toString(36)).join("");
  const queue: string[] = [];
  let receiver: SockJs | undefined;
  let posting = false;
  let ending = false;

  const post = (frames: string[], keepalive = false) =>
    fetch(below(base, `/${server}/${session}/xhr_send`), {
      method: "POST",
      body: JSON.stringify(frames),
      credentials: "include",
      keepalive,
      signal: AbortSignal.timeout(60_000),
    }).then(
      (response) => response.ok,
      () => false,
    );

  const drain = async () => {
    if (posting) return;
    posting = true;
    while (queue.length > 0) {
      let size = 0;
      const over = queue.findIndex((frame) => {
        size += frame.length;
        return size > MAX_POST;
      });
      if (!(await post(queue.splice(0, over < 0 ? queue.length : over)))) {
        queue.length = 0;
        events.close();
      }
    }
    posting = false;
    if (ending) receiver?.close();
  };

  platform
    .loadSockJs()
    .then((SockJS) => {
      if (ending) return;
      const options = {
        transports: [transport],
        server,
        sessionId: () => session,
        timeout: 60_000,
      };
      receiver = new SockJS(below(base, ""), null, options);
      receiver.onopen = events.open;
      receiver.onclose = events.close;
      receiver.onmessage = ({ data }) => events.data(data);
    })
    .catch(events.close);

  return {
    send(frame) {
      if (queue.push(frame) === 1) queueMicrotask(drain);
    },
    end(unloading) {
      ending = true;
      if (unloading && queue.length > 0) {
        const frames = queue.splice(0);
        post(frames.join("").length > MAX_LAST_POST ? frames.slice(-1) : frames, true).then(drain);
      } else {
        drain();
      }
    },
    abort() {
      ending = true;
      queue.length = 0;
      receiver?.close();
    },
  };
}
