import { mkdtempSync, rmSync, writeFileSync } from "node:fs";
import { tmpdir } from "node:os";
import { join } from "node:path";
import { runOperations, serverApi } from "./control.js";
import { QUICK_START } from "./jvm.js";
import { CLASS_PATH } from "./paths.js";
import { freePort } from "./ports.js";
import { startProcess } from "./process.js";

const scratch = mkdtempSync(join(tmpdir(), "nowbridge-test-"));
process.on("exit", () => rmSync(scratch, { recursive: true, force: true }));

/**
 * Starts one JVM through the launcher.
 *
 * @param {object} [options]
 * @param {string} [options.name] The label in logs
 * @param {string | null} [options.verticle] A class in io.nowbridge.system; null for the chat
 * @param {object} [options.now] NowOptions
 * @param {object} [options.app] The verticle's config
 * @param {object} [options.config] Further keys of the config file
 * @param {number} [options.instances]
 * @param {string} [options.heap] As for -Xmx
 * @param {string} [options.classPath] By default the current jar and the test classes
 * @param {string[]} [options.args] Further launcher flags
 * @param {string[]} [options.jvmArgs]
 * @param {object} [options.env]
 * @param {string[]} [options.prefix] Such as ["ip", "netns", "exec", "a"]
 * @param {string} [options.host] The address that the node binds and advertises
 */
export async function startNode(options) {
  const node = await Node.create(options);
  await node.start();
  return node;
}

/** A JVM that keeps its ports over restarts. It also has the methods of `serverApi`. */
export class Node {
  #process;
  #earlierLog = "";
  #events = [];

  static async create(options = {}) {
    const node = new Node(options);
    for (const key of ["port", "controlPort", "clusterPort", "busPort"]) {
      node[key] = options[key] ?? (await freePort());
    }
    return node;
  }

  constructor(options) {
    this.options = { verticle: "ControlVerticle", heap: "256m", ...options };
    this.name = options.name ?? "A";
    this.host = options.host ?? "127.0.0.1";
    /** Set by a cluster: gives the flags that make this node a member. */
    this.clusterFlags = () => [];
    Object.assign(
      this,
      serverApi(async (operation) => (await this.run([operation]))[0]),
    );
  }

  get origin() {
    return `http://${this.host}:${this.port}`;
  }

  /** What a client connects to. */
  get url() {
    return `${this.origin}/nowjs`;
  }

  get pid() {
    return this.#process.pid;
  }

  get alive() {
    return this.#process?.alive ?? false;
  }

  /** All output so far, that of earlier runs included. */
  get log() {
    return this.#earlierLog + (this.#process?.log ?? "");
  }

  async start() {
    this.#earlierLog = this.log;
    this.#process = startProcess(this.#command(), { label: this.name, env: this.options.env });
    await this.#process.printed(new RegExp(`http://\\S+:${this.port}/`));
  }

  /** Issues operations, built with `op`, in one turn of one context, and awaits them all. */
  run(operations) {
    return runOperations(this.host, this.controlPort, operations);
  }

  /** The node's `{type, client, group?}` events so far; for a dead node, those read earlier. */
  async events() {
    if (this.alive) {
      for (const event of await this.custom("takeEvents")) this.#events.push(event);
    }
    return [...this.#events];
  }

  kill() {
    return this.#process?.stop("SIGKILL");
  }

  /** Sends SIGTERM and resolves with `{code, signal}` once the node has drained and ended. */
  terminate() {
    return this.#process.stop("SIGTERM");
  }

  freeze() {
    this.#process.signal("SIGSTOP");
  }

  thaw() {
    this.#process.signal("SIGCONT");
  }

  /** Kills the node if it runs, and starts it on the same ports. */
  async restart() {
    await this.kill();
    await this.start();
  }

  #command() {
    const { prefix = [], jvmArgs = [], args = [], heap, verticle, instances } = this.options;
    return [
      ...prefix,
      ...["java", ...QUICK_START, `-Xmx${heap}`, ...jvmArgs],
      ...["-cp", this.options.classPath ?? CLASS_PATH, "io.nowbridge.deploy.Launcher"],
      ...["--host", this.host, "--port", this.port, "--config", this.#writeConfig()],
      ...(verticle ? ["--verticle", `io.nowbridge.system.${verticle}`] : []),
      ...(instances ? ["--instances", instances] : []),
      ...this.clusterFlags(),
      ...args,
    ].map(String);
  }

  #writeConfig() {
    const { now = {}, app, config } = this.options;
    const file = join(scratch, `${this.port}.json`);
    const control = { controlHost: this.host, controlPort: this.controlPort, node: this.name };
    writeFileSync(file, JSON.stringify({ now, app: { ...control, ...app }, ...config }));
    return file;
  }
}
