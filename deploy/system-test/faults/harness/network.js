// Hosts in network namespaces, for partitions. The machine's own network is never touched: the
// program runs again inside a hub namespace, which a bridge joins to one namespace for each node.
import { execFileSync } from "node:child_process";
import { randomBytes } from "node:crypto";
import { startProcess } from "../../support/index.js";
import { DEFAULT_NODES } from "./schedule.js";

const VARIABLE = "NOWBRIDGE_TEST_NETWORK";
const HUB_ADDRESS = "10.77.0.1";
const NOBODYS_MAC = "02:00:00:00:00:ff";

const ip = (line) => execFileSync("ip", line.split(" "), { encoding: "utf8", stdio: "pipe" });
const addressOf = (index) => `10.77.0.${11 + index}`;

/** This machine cannot make network namespaces. The message says why. */
export class NoNetwork extends Error {}

/** Runs a Node script in the hub of a new network, and gives `{code, log}` once that is removed. */
export async function runInNetwork(script, { args = [], nodes = DEFAULT_NODES, onOutput } = {}) {
  const name = `nowbridge-${randomBytes(6).toString("hex")}`;
  const made = [];
  const remove = () => made.splice(0).forEach(removeNamespace);
  process.on("exit", remove);
  try {
    build(name, nodes, made);
    const command = ["ip", "netns", "exec", `${name}-hub`, process.execPath, script, ...args];
    const child = startProcess(command, {
      label: "hub",
      env: { [VARIABLE]: `${name} ${nodes}` },
      onOutput,
    });
    const { code } = await child.exited;
    return { code: code ?? 1, log: child.log };
  } finally {
    remove();
    process.off("exit", remove);
  }
}

/** The network that this process runs in, if `runInNetwork` started it. */
export function currentNetwork() {
  const [name, size] = process.env[VARIABLE]?.split(" ") ?? [];
  if (!name) return undefined;
  const hosts = [...Array(Number(size)).keys()];
  /** The commands that undo the cuts. */
  const repairs = new Set();
  const drop = (from, to) => {
    const entry = `${addressOf(to)} dev eth0`;
    ip(`-n ${name}-${from} neigh replace ${entry} lladdr ${NOBODYS_MAC}`);
    repairs.add(`-n ${name}-${from} neigh del ${entry}`);
  };
  return {
    /** This process's address, which every node reaches, also in a partition. */
    hub: HUB_ADDRESS,
    /** The options that put a node in its namespace. */
    hostOf: (node) => ({
      host: addressOf(node),
      prefix: ["ip", "netns", "exec", `${name}-${node}`],
    }),
    /** Packets between these nodes and the others vanish without an error. Clients reach all. */
    isolate(...side) {
      for (const other of hosts.filter((host) => !side.includes(host))) {
        for (const node of side) {
          drop(node, other);
          drop(other, node);
        }
      }
    },
    heal() {
      for (const command of repairs) ip(command);
      repairs.clear();
    },
  };
}

function build(name, nodes, made) {
  const hub = `${name}-hub`;
  const add = (namespace) => {
    ip(`netns add ${namespace}`);
    made.push(namespace);
    ip(`-n ${namespace} link set lo up`);
  };
  try {
    add(hub);
    ip(`-n ${hub} link add switch up type bridge`);
    ip(`-n ${hub} address add ${HUB_ADDRESS}/24 dev switch`);
    for (let index = 0; index < nodes; index++) {
      const host = `${name}-${index}`;
      add(host);
      ip(`-n ${hub} link add port${index} up master switch type veth peer name eth0 netns ${host}`);
      ip(`-n ${host} address add ${addressOf(index)}/24 dev eth0`);
      ip(`-n ${host} link set eth0 up`);
    }
  } catch (failure) {
    const cause = (failure.stderr || failure.message).trim();
    throw new NoNetwork(`partitions need Linux, root and iproute2 to make namespaces (${cause})`);
  }
}

/** A namespace lasts as long as a process in it, and only the script has put any there. */
function removeNamespace(namespace) {
  for (const pid of ip(`netns pids ${namespace}`).split("\n").filter(Boolean)) {
    try {
      process.kill(Number(pid), "SIGKILL");
    } catch (failure) {
      if (failure.code !== "ESRCH") throw failure;
    }
  }
  ip(`netns del ${namespace}`);
}
