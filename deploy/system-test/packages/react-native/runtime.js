// Stands in for React Native, inside Hermes. Sockets and timers are those of ./hermes.js.
import { AbortController } from "abort-controller/dist/abort-controller";

const jobs = [];
const timers = new Map();
const sockets = [];
const appListeners = [];
let lastTimer = 0;

const tell = (...message) => print(`@${JSON.stringify(message)}`);
const complain = (problem) => tell("problem", `${problem}`);
const queue = (job) => jobs.push(job);

class WebSocket {
  constructor(url, _protocols, options) {
    this.id = sockets.push(this) - 1;
    tell("connect", this.id, url, options?.headers);
  }
  send(text) {
    tell("send", this.id, text);
  }
  close() {
    tell("close", this.id);
  }
}

// What React Native adds to the engine. Its promises run on `setImmediate`.
Object.assign(globalThis, {
  ...{ AbortController, WebSocket, setImmediate: queue, queueMicrotask: queue },
  performance: { now: Date.now },
  console: { error: complain, warn: complain, assert: (valid, text) => valid || complain(text) },
  setTimeout(run, wait = 0) {
    timers.set(++lastTimer, run);
    tell("timer", lastTimer, wait);
    return lastTimer;
  },
  clearTimeout: (id) => timers.delete(id),
});

// What Hermes has gained between this release and that of React Native 0.74.
const DIGITS = "ABCDEFGHIJKLMNOPQRSTUVWXYZabcdefghijklmnopqrstuvwxyz0123456789+/";
const bits = (numbers, width) => numbers.map((n) => n.toString(2).padStart(width, "0")).join("");
const utf8 = (text) => unescape(encodeURIComponent(text));
Object.defineProperty(Array.prototype, "at", {
  value(index) {
    return this[index < 0 ? this.length + index : index];
  },
});
Object.assign(globalThis, {
  btoa(binary) {
    const codes = [...binary].map((each) => each.charCodeAt(0));
    const text = bits(codes, 8).replace(/.{1,6}/g, (six) => DIGITS[+`0b${six.padEnd(6, "0")}`]);
    return text.padEnd(Math.ceil(text.length / 4) * 4, "=");
  },
  atob(text) {
    const digits = [...text.replace(/=/g, "")].map((each) => DIGITS.indexOf(each));
    return String.fromCharCode(...(bits(digits, 6).match(/.{8}/g) ?? []).map((n) => +`0b${n}`));
  },
  TextEncoder: class {
    encode(text) {
      return Uint8Array.from(utf8(text), (each) => each.charCodeAt(0));
    }
    encodeInto(text, { length }) {
      let [read, written] = [0, 0];
      for (const character of text) {
        written += character.codePointAt(0) > 0xffff ? 4 : utf8(character).length;
        if (written > length) break;
        read += character.length;
      }
      return { read };
    }
  },
});

export const AppState = {
  addEventListener: (_, listener) => appListeners.push(listener),
  emit: (_, state) => appListeners.map((listener) => listener(state)),
};

const EVENTS = {
  timer: (id) => timers.get(id)?.(),
  open: (id) => sockets[id].onopen(),
  close: (id) => sockets[id].onclose(),
  message: (id, bytes) => sockets[id].onmessage({ data: new Uint8Array(bytes).buffer }),
  check: (name) =>
    globalThis.checks[name]().then(
      (value) => tell("result", value),
      (error) => tell("problem", error.stack),
    ),
};

globalThis.dispatch = (event, ...args) => {
  try {
    EVENTS[event](...args);
    while (jobs.length > 0) jobs.shift()();
  } catch (error) {
    tell("problem", error.stack);
  }
};
