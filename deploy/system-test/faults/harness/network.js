// Hosts in network namespaces, for partitions. The machine's own network is never touched: the
// program runs again inside a hub namespace, which a bridge joins to one namespace for each node.
import { execFileSync } from "node:child_process";
import { randomBytes } from "node:crypto";
import { startProcess } from "../../support/index.js";
import { NODES } from "./schedule.js";

const VARIABLE = "NOWBRIDGE_TEST_NETWORK";
const HUB_ADDRESS = "10.77.0.1";
const NOBODYS_MAC = "02:00:00:00:00:ff";
const INDEXES = [...Array(NODES).keys()];

const ip = (line) => execFileSync("ip", line.split(" "), { encoding: "utf8", stdio: "pipe" });
const addressOf = (index) => `10.77.0.${11 + index}`;

/** This machine cannot make network namespaces. The message says why. */
export class NoNetwork extends Error {}

/** Runs a Node script in the hub of a new network, and gives `{code, log}` once that is removed. */
export async function runInNetwork(script, args = [], onOutput = () => {}) {
  const name = `nowbridge-${randomBytes(6).toString("hex")}`;
  const made = [];
  const remove = () => made.splice(0).forEach(removeNamespace);
  process.on("exit", remove);
  try {
    build(name, made);
    const command = ["ip", "netns", "exec", `${name}-hub`, process.execPath, script, ...args];
    const child = startProcess(command, { label: "hub", env: { [VARIABLE]: name }, onOutput });
    const { code } = await child.exited;
    return { code: code ?? 1, log: child.log };
  } finally {
    remove();
    process.off("exit", remove);
  }
}

/** The network that this process runs in, if `runInNetwork` started it. */
export function currentNetwork() {
  const name = process.env[VARIABLE];
  if (!name) return undefined;
  const betweenNodeAndOthers = (node, change) => {
    for (const other of INDEXES.filter((index) => index !== node)) {
      ip(`-n ${name}-${node} neigh ${change(addressOf(other))}`);
      ip(`-n ${name}-${other} neigh ${change(addressOf(node))}`);
    }
  };
  return {
    /** This process's address, which every node reaches, also in a partition. */
    hub: HUB_ADDRESS,
    /** The options that put a node in its namespace. */
    hostOf: (node) => ({
      host: addressOf(node),
      prefix: ["ip", "netns", "exec", `${name}-${node}`],
    }),
    /** Packets between this node and the others vanish without an error. Clients still reach it. */
    isolate: (node) =>
      betweenNodeAndOthers(node, (to) => `replace ${to} dev eth0 lladdr ${NOBODYS_MAC}`),
    heal: (node) => betweenNodeAndOthers(node, (to) => `del ${to} dev eth0`),
  };
}

function build(name, made) {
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
    for (const index of INDEXES) {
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
