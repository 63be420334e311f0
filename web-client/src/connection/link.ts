import type { Reason, Transport } from "../api.js";
import type { Settings } from "../options.js";
import { frames, lineSplitter } from "./framing.js";
import { dial, type Platform, type Socket } from "./sockets.js";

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
/** For so many rounds only the transport that worked is tried, so a restart causes no fallback. */
const LOYAL_ROUNDS = 5;
const LATE = 1_000;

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
  #heard = 0;
  #spoke = 0;
  #longestQuiet = 0;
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
    const loyal = this.#proven && this.#rounds <= LOYAL_ROUNDS && [this.#proven];
    this.#untried = (loyal || this.#settings.transports).flatMap((transport) =>
      this.#urls.map((url): [URL, Transport] => [url, transport]),
    );
    this.#tryNext();
  }

  /** Cuts the wait for the next round short. */
  wake(): void {
    if (this.#waiting) this.connect();
  }

  established(heartbeatTimeout: number): void {
    const [url, transport] = this.#trying as [URL, Transport];
    this.transport = this.#proven = transport;
    this.#rounds = 0;
    this.#upSince = performance.now();
    // The next round ends with this URL. It begins at any other, so that a node's clients spread.
    const others = this.#urls.filter((other) => other !== url);
    this.#urls = [...others.splice(Math.random() * others.length), ...others, url];
    this.#longestQuiet = heartbeatTimeout / 3;
    this.#expect(heartbeatTimeout);
  }

  send(text: string): void {
    if (!text) return;
    this.#spoke = performance.now();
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
      // A link that ended as soon as it began gets no shortcut, or it could spin.
      const settled = wasUp && performance.now() - this.#upSince > LATE;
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
      this.#heard = performance.now();
      if (this.transport && this.#heard - this.#spoke > this.#longestQuiet) this.#events.quiet();
    };
    const data = (text: string) => {
      if (!current()) return;
      alive();
      // The server has answered, so whatever goes wrong now is no fault of this transport.
      if (!this.transport) this.#untried = this.#untried.filter((next) => next[1] === transport);
      for (const line of split(text)) if (current()) this.#events.line(line);
    };
    // A fallback stays in use, so a transport that is merely slow gets more time before one.
    const timeLimit = this.#untried.some((next) => next[1] !== transport) ? 2 : 1;
    this.#expect(this.#settings.connectTimeout * Math.min(timeLimit + this.#rounds / 4, 4));
    try {
      const events = { open, alive, data, close };
      this.#socket = dial(this.#platform, url, transport, this.#settings, events);
    } catch {
      queueMicrotask(close);
    }
  }

  /** Drops the socket once it has been silent for so long. */
  #expect(timeout: number): void {
    const check = (wait: number, mayExcuse: boolean) => {
      const due = performance.now() + wait;
      this.#timer = setTimeout(
        () => {
          const now = performance.now();
          const left = this.#heard + timeout - now;
          if (left > 0) check(left, true);
          // A late timer means that the page was held up, and data may be waiting its turn.
          else if (mayExcuse && now - due > LATE) check(LATE, false);
          else this.drop({ code: "timeout", message: `The server was silent for ${timeout} ms` });
        },
        Math.min(wait, 2 ** 30),
      );
    };
    clearTimeout(this.#timer);
    this.#heard = performance.now();
    check(timeout, true);
  }
}
