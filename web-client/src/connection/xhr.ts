// The two HTTP transports of SockJS. sockjs-client cannot number its requests, shows nothing of a
// message that is still arriving, and waits on timers that hidden tabs throttle.

import { check } from "../common/errors.js";
import type { Settings } from "../options.js";
import { fits, lineSplitter } from "./framing.js";
import type { Socket, SocketEvents } from "./sockets.js";

/** Characters in one request. Even at three bytes each, that is within a proxy's usual 1 MB. */
const MAX_POST = 128_000;
/** The requests that outlive a page may carry 64 KiB together. */
const MAX_LAST_POST_BYTES = 60_000;
const POST_TIMEOUT = 60_000;
/** The answer to an upload from a node that ignores repeated frames. */
const NUMBERED = 202;
const TOO_MANY_TABS = "XHR over HTTP/1.1 serves five tabs at most";

/** Posts to a route of the session. `at` counts what came before, in the route's direction. */
type Post = (route: string, at: number | undefined, init: RequestInit) => Promise<Response>;

/**
 * A browser fails a page's requests just before `pagehide`. If the link ended at once, the last
 * calls and the goodbye would find none.
 */
const nextTask = () => new Promise<undefined>((resolve) => setTimeout(resolve));

export function openXhrSocket(
  base: URL,
  streaming: boolean,
  { connectTimeout }: Settings,
  events: SocketEvents,
): Socket {
  // Later on, the lack of one would look like a request that has failed.
  check(globalThis.fetch, "fetch is missing");
  check(AbortSignal.timeout, "AbortSignal.timeout is missing");
  const random = Array.from(crypto.getRandomValues(new Uint32Array(4)));
  const server = `${(random.pop() as number) % 1000}`.padStart(3, "0");
  const session = random.map((n) => n.toString(36)).join("");
  const post: Post = (route, at, init) => {
    const url = base.origin + base.pathname.replace(/\/*$/, `/${server}/${session}/${route}`);
    const query = [base.search.slice(1), at === undefined ? "" : `nowbridge_at=${at}`];
    const search = query.filter(Boolean).join("&");
    return fetch(`${url}?${search}`, { method: "POST", credentials: "include", ...init });
  };
  const receiver = new Receiver(post, events);
  receiver
    .run(streaming ? "xhr_streaming" : "xhr")
    .catch(nextTask)
    .then(events.close);
  return new Sender(post, connectTimeout, events.close, () => receiver.stop());
}

class Receiver {
  #received = 0;
  #request = new AbortController();
  #utf8 = new TextDecoder();
  #post: Post;
  #events: SocketEvents;

  constructor(post: Post, events: SocketEvents) {
    this.#post = post;
    this.#events = events;
  }

  /** Polls until the session ends or an answer is not whole. Gives the text of a refusal. */
  async run(route: string): Promise<string | undefined> {
    do {
      // One signal for all would gather a listener from each request.
      this.#request = new AbortController();
      const response = await this.#post(route, this.#received, { signal: this.#request.signal });
      if (response.status === 403) return (await response.text()).slice(0, 256);
      if (response.status !== 200 || !(await this.#read(response))) return;
    } while (!this.#request.signal.aborted);
  }

  stop(): void {
    this.#request.abort();
  }

  async #read(response: Response): Promise<boolean> {
    const reader = (response.body as ReadableStream<Uint8Array>).getReader();
    const split = lineSplitter();
    let whole = false;
    for (let piece = await reader.read(); !piece.done; piece = await reader.read()) {
      const text = this.#utf8.decode(piece.value, { stream: true });
      this.#events.alive();
      for (const frame of split(text)) if (!this.#take(frame)) return false;
      whole = text.endsWith("\n");
    }
    return whole;
  }

  /** Returns false for a close frame, and for a second open frame, from a node without our session. */
  #take(frame: string): boolean {
    if (frame === "o" && this.#received++ === 0) {
      this.#events.open();
    } else if (frame[0] === "a" && this.#received > 0) {
      for (const text of JSON.parse(frame.slice(1))) {
        this.#received++;
        this.#events.data(text);
      }
    } else {
      return frame[0] === "h";
    }
    return true;
  }
}

class Sender implements Socket {
  /** The frames that the node has not confirmed. The first `#posting` of them are on their way. */
  #queue: string[] = [];
  #posting = 0;
  #confirmed = 0;
  #mayRepeat = false;
  #ending = false;
  #post: Post;
  #connectTimeout: number;
  #cause: string | undefined;
  #onBroken: (cause?: string) => void;
  #onDone: () => void;

  constructor(
    post: Post,
    connectTimeout: number,
    onBroken: (cause?: string) => void,
    onDone: () => void,
  ) {
    this.#post = post;
    this.#connectTimeout = connectTimeout;
    this.#onBroken = onBroken;
    this.#onDone = onDone;
  }

  send(frame: string): void {
    if (this.#queue.push(frame) === 1) queueMicrotask(() => this.#drain());
  }

  end(unloading: boolean): void {
    this.#ending = true;
    if (!unloading) {
      this.#drain();
      return;
    }
    // The request that is under way ends with the page, so the last one repeats it.
    const skipped = this.#mayRepeat ? 0 : this.#posting;
    const rest = this.#queue.splice(0).slice(skipped);
    const last = fits(JSON.stringify(rest), MAX_LAST_POST_BYTES)
      ? this.#upload(rest, this.#confirmed + skipped, true)
      : this.#upload(rest.slice(-1), undefined, true);
    last.then(this.#onDone);
    this.#onDone = () => {};
  }

  abort(): void {
    this.#queue = [];
    this.#onDone();
  }

  async #drain(): Promise<void> {
    if (this.#posting) return;
    while (this.#queue.length > 0) {
      let size = 0;
      const over = this.#queue.findIndex((frame) => {
        size += frame.length;
        return size > MAX_POST;
      });
      this.#posting = over < 0 ? this.#queue.length : over;
      if (await this.#upload(this.#queue.slice(0, this.#posting), this.#confirmed, false)) {
        this.#confirmed += this.#queue.splice(0, this.#posting).length;
      } else {
        this.#queue = [];
        this.#onBroken(this.#cause);
      }
    }
    this.#posting = 0;
    if (this.#ending) this.#onDone();
  }

  #upload(frames: string[], at: number | undefined, keepalive: boolean): Promise<unknown> {
    const body = JSON.stringify(frames);
    // A poll that took the browser's last connection holds up every tab, so it gives way soon.
    // A slow network gets a millisecond for each character.
    const timeLimit = at === 0 ? this.#connectTimeout + body.length : POST_TIMEOUT;
    const signal = AbortSignal.timeout(Math.min(timeLimit, POST_TIMEOUT) | 0);
    return this.#post("xhr_send", at, { body, keepalive, signal }).then(
      ({ status, ok }) => {
        this.#mayRepeat = status === NUMBERED;
        return ok;
      },
      () => {
        if (at === 0 && signal.aborted) this.#cause = TOO_MANY_TABS;
        return nextTask();
      },
    );
  }
}
