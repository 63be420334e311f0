// A scripted server behind a fake WebSocket, and a clock that the test turns.

import { connect } from "../dist/index.js";

export { connect };

export const TERMS = {
  v: 1,
  node: "A",
  id: "me",
  secret: "hush",
  resumed: false,
  epoch: 1,
  received: 0,
  heartbeatTimeout: 15_000,
  callTimeout: 30_000,
  closureTimeout: 30_000,
  maxMessageSize: 1 << 20,
  maxDepth: 64,
  maxCallbacks: 200_000,
  ackBytes: 1 << 18,
};
export const SERVER = { $server: true };
export const BASE = "http://app.test/nowjs";

/** Lets all microtasks run. */
export const turn = () => new Promise(setImmediate);

export class Clock {
  time = 0;
  /** Timers fire only at multiples of this, as in a hidden tab. */
  throttle = 0;
  timers = new Map();
  #last = 0;

  set = (run, wait = 0) => {
    this.timers.set(++this.#last, { run, due: this.time + wait });
    return this.#last;
  };
  clear = (id) => this.timers.delete(id);

  async advance(milliseconds) {
    const end = this.time + milliseconds;
    const when = ({ due }) =>
      this.throttle ? Math.ceil(due / this.throttle) * this.throttle : due;
    for (;;) {
      await turn();
      let next = end + 1;
      for (const timer of this.timers.values()) next = Math.min(next, when(timer));
      if (next > end) break;
      this.time = Math.max(this.time, next);
      for (const [id, timer] of [...this.timers]) {
        if (when(timer) <= this.time && this.timers.delete(id)) timer.run();
      }
    }
    this.time = end;
  }
}

export function fakeWebSocket(sockets) {
  return class {
    frames = [];
    closed = false;
    #read = 0;

    constructor(url) {
      this.url = url;
      sockets.push(this);
    }
    send(frame) {
      this.frames.push(frame);
    }
    close() {
      this.closed = true;
    }

    /** The messages that the client has sent since the last look. */
    async sent() {
      await turn();
      const text = this.frames.slice(this.#read).join("");
      this.#read = this.frames.length;
      return text.split("\n").slice(0, -1).map(JSON.parse);
    }
    sayText(text) {
      this.onmessage({ data: new TextEncoder().encode(text).buffer });
    }
    say(...messages) {
      this.sayText(messages.map((message) => `${JSON.stringify(message)}\n`).join(""));
    }
    /** Opens the socket and returns the content of the hello. */
    async open() {
      this.onopen();
      return (await this.sent())[0][1];
    }
    welcome(state = {}, terms = {}) {
      this.say(["welcome", { ...TERMS, ...terms }], ["state", 0, state, null], ["ready"]);
    }
  };
}

const EVENTS = [
  "connect",
  "ready",
  "disconnect",
  "reconnect",
  "connect_failed",
  "reconnect_failed",
];

/** A client whose first socket has not opened yet. */
export function stage(t, options, urls = BASE) {
  const clock = new Clock();
  const sockets = [];
  const page = new EventTarget();
  const globals = {
    WebSocket: fakeWebSocket(sockets),
    setTimeout: clock.set,
    clearTimeout: clock.clear,
    addEventListener: page.addEventListener.bind(page),
    removeEventListener: page.removeEventListener.bind(page),
  };
  const originals = Object.fromEntries(Object.keys(globals).map((key) => [key, globalThis[key]]));
  Object.assign(globalThis, globals);
  performance.now = () => clock.time;
  const now = connect(urls, { transports: ["websocket"], ...options });
  const events = [];
  const errors = [];
  for (const name of EVENTS) {
    now.core.on(name, (detail) => events.push(detail ? [name, detail.code ?? detail] : name));
  }
  now.core.on("error", (error) => errors.push(error));
  const end = async () => {
    now.core.close();
    await clock.advance(0);
    Object.assign(globalThis, originals);
    delete performance.now;
  };
  t?.after(end);
  return {
    ...{ now, clock, sockets, events, errors, end },
    get socket() {
      return sockets.at(-1);
    },
    fire: (type, fields) => page.dispatchEvent(Object.assign(new Event(type), fields)),
    /** Cuts the link, lets the client come back, and returns its hello. */
    async cut() {
      this.socket.onclose();
      await clock.advance(250);
      return this.socket.open();
    },
    resume(terms) {
      this.socket.say(["welcome", { ...TERMS, resumed: true, ...terms }]);
    },
  };
}

/** A client that is ready, with `state` as its namespace. */
export async function connected(t, state, { terms, urls, ...options } = {}) {
  const scene = stage(t, options, urls);
  await scene.socket.open();
  scene.socket.welcome(state, terms);
  await scene.now.ready();
  scene.events.length = 0;
  return scene;
}

/** The code that a call fails with, or its value. */
export const outcome = (promise) => promise.catch((error) => error.code);
