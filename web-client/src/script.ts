// The entry of now.js, for a script tag.
import type { Now, Options } from "./api.js";
import { platform } from "./connection/platform-browser.js";
import { createNow } from "./create-now.js";

interface Config {
  host?: string | null;
  port?: number;
  scope?: string;
  client?: Options;
}

const script = document.currentScript as HTMLScriptElement | null;
const source = script?.src || new URL("/nowjs/now.js", location.href).href;

/** How long to wait for `load` if `onload` is set, and if there may be only other listeners. */
const ONLOAD_WAIT = 10_000;
const LOAD_WAIT = 250;

/** Lets the page's own scripts run first, so that what they set goes into the hello. */
function afterScripts(start: () => void): void {
  const { readyState } = document;
  new Promise((resolve) => {
    addEventListener("load", resolve);
    const parsed = () => {
      if (document.readyState !== "interactive") resolve(0);
      else setTimeout(resolve, onload ? ONLOAD_WAIT : LOAD_WAIT);
    };
    if (readyState === "loading" || (readyState === "interactive" && script?.defer)) {
      addEventListener("DOMContentLoaded", parsed);
    } else {
      parsed();
    }
  }).then(start);
}

function install(served: Config | string): void {
  const { host, port, scope = "window", client }: Config = typeof served === "string" ? {} : served;
  const base = new URL(".", source);
  if (host) base.hostname = host.includes(":") && host[0] !== "[" ? `[${host}]` : host;
  if (port) base.port = `${port}`;
  const holder = scope.split(".").reduce((outer, key) => outer?.[key], Object(window));
  if (!holder) throw new Error(`now.js: the scope ${scope} does not exist`);

  const open = (url: URL | URL[], options?: Options) =>
    createNow<Now>(platform, url, { ...client, ...options }, afterScripts);
  const now = open(base);
  holder.now = now;

  Reflect.set(window, "nowInitialize", (origin: string | string[] = base.href, options = {}) => {
    const urls = [origin].flat().map((text) => {
      const url = new URL(text, location.href);
      url.pathname = url.pathname === "/" ? "/nowjs/" : url.pathname.replace(/\/*$/, "/");
      return url;
    });
    // As in NowJS, asking for the script's own server gives the connection that is already there.
    const isOwn = `${urls}` === base.href && Object.keys(options).length === 0;
    return isOwn && now.core.state !== "closed" ? now : open(urls, options);
  });
}

// The server puts its settings in place of this text. Reflect keeps minifiers from folding it.
Reflect.apply(install, undefined, ["__NOW_CONFIG__"]);
