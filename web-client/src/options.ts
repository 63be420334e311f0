import type { Options, Transport } from "./api.js";
import { check } from "./common/errors.js";

export type Settings = Options & Required<Omit<Options, "auth" | "headers" | "lazy">>;

const TRANSPORTS: Transport[] = ["websocket", "xhr-streaming", "xhr-polling"];

const NUMBERS = {
  reconnectDelay: 250,
  maxReconnectDelay: 5_000,
  reconnectAttempts: Number.POSITIVE_INFINITY,
  connectTimeout: 5_000,
  maxQueueSize: 16 << 20,
};

export function settingsFrom(options: Options, onlyWebSocket?: boolean): Settings {
  const allowed = options.headers || onlyWebSocket ? TRANSPORTS.slice(0, 1) : TRANSPORTS;
  const given = Object.entries(options).filter(([, value]) => value !== undefined);
  const settings: Settings = {
    ...NUMBERS,
    transports: allowed,
    offline: "queue",
    persist: false,
    ...Object.fromEntries(given),
  };
  const { transports, offline } = settings;
  check(
    Array.isArray(transports) && transports[0] && transports.every((t) => allowed.includes(t)),
    `transports must be a list of ${allowed.join(", ")}${options.headers ? " with headers" : ""}`,
  );
  const { headers } = settings;
  const isPlain = Object.prototype.toString.call(headers ?? {}) === "[object Object]";
  check(isPlain, "headers must be a plain object");
  check(offline === "queue" || offline === "drop", "offline must be queue or drop");
  for (const name of ["persist", "lazy"] as const) {
    check(typeof (settings[name] ?? false) === "boolean", `${name} must be true or false`);
  }
  for (const name of Object.keys(NUMBERS) as (keyof typeof NUMBERS)[]) {
    const value = settings[name];
    check(typeof value === "number" && value >= 0, `${name} must be a number, 0 or more`);
  }
  return settings;
}

/** Absolute HTTP URLs. In a page, the given ones may be relative. */
export function baseUrls(given: string | URL | readonly (string | URL)[]): URL[] {
  const list = [given ?? []].flat();
  check(list.length, "A URL is needed, such as http://127.0.0.1:8080/nowjs");
  return list.map((text) => {
    let url: URL | undefined;
    try {
      url = new URL(`${text}`.replace(/^ws(s?:)/, "http$1"), globalThis.location?.href);
    } catch {
      // The check below names the URL, which the platform's error may not.
    }
    check(url && /^https?:$/.test(url.protocol), `Not an HTTP URL: ${text}`);
    return url as URL;
  });
}
