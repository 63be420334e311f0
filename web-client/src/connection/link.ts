import type { Reason, Transport } from "../api.js";
import { asError } from "../common/errors.js";
import type { Settings } from "../options.js";
import { frames, lineSplitter } from "./framing.js";
import { openSocket, type Platform, type Socket } from "./sockets.js";

export interface LinkEvents {
  /** A socket is open and waits for a hello. */
  open(): void;
  line(text: string): void;
  /** Data is arriving, and the server has heard nothing from us for a while. */
  quiet(): void;
  /** A link that was established has ended. */
  down(reason: Reason): void;
  /** Every URL and transport has failed once more. With `last`, no retry follows. */
  failed(reason: Reason, last: boolean): void;
}

/** A resume may wait for the cluster to notice a dead node. */
const HELLO_TIMEOUT = 20_000;
/** At first only the transport that worked is retried, so a server's restart causes no fallback. */
const ROUNDS_BEFORE_FALLBACK = 5;
const GRACE_TIME = 1_000;

/** Keeps one socket open: it picks the URL and transport, watches for silence, and retries. */
export class Link {
  /** The transport of the socket, once the server has welcomed us on it. */
  transport: Transport | undefined;
  /** Changes whenever a socket is given up. */
  generation = 0;
  #socket: Socket | undefined;
  #trying: [URL, Transport] | undefined;
  #untried: [URL, Transport][] = [];
  #proven: Transport | undefined;
  #rounds = 0;
  #timer: ReturnType<typeof setTimeout> | undefined;
  #waiting = false;
  #lastReceived = 0;
  #lastSent = 0;
  #maxIdleTime = 0;
  #upSince = 0;
  #platform: Platform;
  #urls: URL[];
  #settings: Settings;
  #events: LinkEvents;

  constructor(platform: Platform, urls: URL[], settings: Settings, events: LinkEvents) {
    this.#platform = platform;
    this.#urls = urls;
    this.#settings = settings;
    this.#events = events;
  }

  /** Starts a round, in which each transport is tried on each URL. */
  connect(): void {
    this.#release();
    const onlyProven = this.#proven && this.#rounds <= ROUNDS_BEFORE_FALLBACK && [this.#proven];
    this.#untried = (onlyProven || this.#settings.transports).flatMap((transport) =>
      this.#urls.map((url): [URL, Transport] => [url, transport]),
    );
    this.#tryNext();
  }

  /** Cuts the wait for the next round short. */
  wake(): void {
    if (this.#waiting) this.connect();
  }

  /** Starts a round at once. A socket is given up, since it may have died without a sign. */
  reconnect(): void {
    const wasUp = this.transport;
    if (!this.#socket && !this.#waiting) return;
    this.#rounds = 0;
    this.connect();
    if (wasUp) this.#events.down({ code: "unavailable", message: "The page asked to reconnect" });
  }

  established(heartbeatTimeout: number): void {
    const [url, transport] = this.#trying as [URL, Transport];
    this.transport = this.#proven = transport;
    this.#rounds = 0;
    this.#upSince = performance.now();
    // The next round starts at a random other URL, so that the clients of a lost node spread out.
    const others = this.#urls.filter((other) => other !== url);
    this.#urls = [...others.splice(Math.random() * others.length), ...others, url];
    this.#maxIdleTime = heartbeatTimeout / 3;
    this.#expect(heartbeatTimeout);
  }

  send(text: string): void {
    if (!text) return;
    this.#lastSent = performance.now();
    for (const frame of frames(text)) this.#socket?.send(frame);
  }

  /** Gives the socket up and goes on trying. */
  drop(reason: Reason): void {
    const wasUp = this.transport;
    this.#release();
    if (!wasUp && this.#untried.length > 0) {
      this.#tryNext();
      return;
    }
    const { reconnectDelay, maxReconnectDelay, reconnectAttempts } = this.#settings;
    const { generation } = this;
    const last = this.#rounds >= reconnectAttempts;
    if (!last) {
      // A link that ended as soon as it began always waits, or the client could retry in a tight loop.
      const settled = wasUp && performance.now() - this.#upSince > GRACE_TIME;
      const atOnce = settled && (reason.code === "draining" || reason.code === "gap");
      const doublings = Math.min(this.#rounds++ + (reason.code === "rate_limited" ? 3 : 0), 30);
      const longest = Math.min(reconnectDelay * 2 ** doublings, maxReconnectDelay);
      this.#waiting = true;
      this.#timer = setTimeout(() => this.connect(), atOnce ? 0 : longest * Math.random());
    }
    if (wasUp) this.#events.down(reason);
    if ((last || !wasUp) && generation === this.generation) this.#events.failed(reason, last);
  }

  /** Closes the socket after what was sent, and does not retry. */
  end(unloading = false): void {
    if (this.transport) {
      this.#socket?.end(unloading);
      this.#socket = undefined;
    }
    this.#release();
  }

  #release(): void {
    this.generation++;
    clearTimeout(this.#timer);
    this.#socket?.abort();
    this.#socket = this.transport = undefined;
    this.#waiting = false;
  }

  #tryNext(): void {
    this.#trying = this.#untried.shift();
    const [url, transport] = this.#trying as [URL, Transport];
    const { generation } = this;
    const current = () => generation === this.generation;
    const split = lineSplitter();
    const close = (cause?: string) => {
      const what = this.transport ? "Lost the link to" : "Cannot reach";
      const message = `${what} ${url.origin}${url.pathname}${cause ? `. ${cause}` : ""}`;
      if (current()) this.drop({ code: "unavailable", message });
    };
    const open = () => {
      if (!current()) return;
      this.#expect(HELLO_TIMEOUT);
      this.#events.open();
    };
    const alive = () => {
      if (!current()) return;
      this.#lastReceived = performance.now();
      if (this.transport && this.#lastReceived - this.#lastSent > this.#maxIdleTime)
        this.#events.quiet();
    };
    const data = (text: string) => {
      if (!current()) return;
      alive();
      // The server has answered, so whatever goes wrong now is no fault of this transport.
      if (!this.transport) this.#untried = this.#untried.filter((next) => next[1] === transport);
      for (const line of split(text)) if (current()) this.#events.line(line);
    };
    // A fallback stays in use, so a transport that is merely slow gets more time before one.
    const timeFactor = this.#untried.some((next) => next[1] !== transport) ? 2 : 1;
    this.#expect(this.#settings.connectTimeout * Math.min(timeFactor + this.#rounds / 4, 4));
    try {
      const events = { open, alive, data, close };
      this.#socket = openSocket(this.#platform, url, transport, this.#settings, events);
    } catch (error) {
      const message = `Cannot use ${transport} here. ${asError(error).message}`;
      queueMicrotask(() => current() && this.drop({ code: "unavailable", message }));
    }
  }

  /** Drops the socket if it receives nothing for `timeout` milliseconds. */
  #expect(timeout: number): void {
    const check = (wait: number, mayWaitAgain: boolean) => {
      const due = performance.now() + wait;
      this.#timer = setTimeout(
        () => {
          const now = performance.now();
          const left = this.#lastReceived + timeout - now;
          if (left > 0) check(left, true);
          // A late timer means that the page was held up, so data may have arrived unread.
          else if (mayWaitAgain && now - due > GRACE_TIME) check(GRACE_TIME, false);
          else this.drop({ code: "timeout", message: `The server was silent for ${timeout} ms` });
        },
        Math.min(wait, 2 ** 30),
      );
    };
    clearTimeout(this.#timer);
    this.#lastReceived = performance.now();
    check(timeout, true);
  }
}
