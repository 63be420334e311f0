// Hermes's command line has no sockets, so this drives its REPL, and lends it Node's.
import { spawn } from "node:child_process";
import { createRequire } from "node:module";
import { join } from "node:path";
import { createInterface } from "node:readline";
import { ROOT, within } from "../../support/index.js";

const WebSocket = createRequire(join(ROOT, "web-client/package.json"))("ws");

/** Runs a bundle that has ./runtime.js in it. `app` is where hermes-engine-cli is installed. */
export function startHermes(app, bundle) {
  const folder = process.platform === "darwin" ? "osx-bin" : "linux64-bin";
  const program = join(app, "node_modules/hermes-engine-cli", folder, "hermes");
  const child = spawn(program, ["-w", "-prompt=", "-prompt2="], { stdio: ["pipe", "pipe", 2] });
  const evaluate = (name, ...args) => child.stdin.write(`void ${name}(...${ascii(args)})\n`);
  const dispatch = (...event) => evaluate("dispatch", ...event);
  const sockets = [];
  let onResult;
  let fail;
  const failed = new Promise((_, reject) => {
    fail = (problem) => reject(new Error(`On Hermes: ${problem}`));
  });
  failed.catch(() => {});
  child.on("error", fail).on("exit", fail).stdin.on("error", fail);

  const requests = {
    timer: (id, wait) => setTimeout(dispatch, wait, "timer", id).unref(),
    connect(id, url, headers) {
      // Android sends the server's own origin.
      const { origin } = new URL(url.replace("ws", "http"));
      sockets[id] = new WebSocket(url, { headers, origin })
        .on("open", () => dispatch("open", id))
        .on("message", (bytes) => dispatch("message", id, [...bytes]))
        .on("close", () => dispatch("close", id))
        .on("error", () => {});
    },
    send: (id, text) => sockets[id].send(text),
    close: (id) => sockets[id].close(),
    result: (value) => onResult(value),
    problem: fail,
  };
  createInterface(child.stdout).on("line", (line) => {
    if (line.includes("Uncaught")) fail(line);
    if (!line.startsWith("@")) return;
    const [request, ...args] = JSON.parse(line.slice(1));
    requests[request](...args);
  });
  evaluate("(0, eval)", bundle);

  return {
    sockets,
    /** Runs one of the app's checks, and gives its value. */
    check(name) {
      const result = new Promise((resolve) => {
        onResult = resolve;
      });
      dispatch("check", name);
      return within(Promise.race([failed, result]), `the check ${name}`, { timeout: 120_000 });
    },
    stop: () => child.kill(),
  };
}

/** JSON that does not depend on the encoding of the REPL's input. */
function ascii(value) {
  const escaped = (unit) => `\\u${unit.charCodeAt(0).toString(16).padStart(4, "0")}`;
  return JSON.stringify(value).replace(/[^ -~]/g, escaped);
}
