// The program behind deploy/faults.
import { randomInt } from "node:crypto";
import { parseArgs } from "node:util";
import { runFaults } from "./harness/group-run.js";
import { currentNetwork, NoNetwork, runInNetwork } from "./harness/network.js";
import { DEFAULT_NODES } from "./harness/schedule.js";
import { summarise } from "./harness/summary.js";
import { runRoomFaults, STORES } from "./rooms/run.js";
import { summariseRooms } from "./rooms/summary.js";
import { runTransfers, summariseTransfers } from "./transfers/run.js";

const SIZES = {
  nodes: "the size of the cluster",
  timeout: "milliseconds until a silent node counts as dead",
  clients: "clients that stay for the whole run",
  pages: "further clients in Chromium, on each transport in turn",
  megabytes: "the size of the namespace that all clients share",
  bursts: "times that a client writes 20 values of 100 KB at once",
  rate: "calls a second, of all clients together",
  deliveries: "go on until this many messages have arrived",
  cuts: "client links to cut",
  restarts: "rolling restarts, each of all nodes",
  kills: "nodes to kill",
  "kill-all": "times that all nodes are killed at once",
  transfers: "payments from one wallet to another",
  freezes: "times that the largest minority of the nodes is frozen",
  partitions: "times that it is cut off from the others",
  blackouts: "times that every node is cut off from every other",
  outages: "restarts of PostgreSQL, every other one after a crash",
  quorum: "the nodes' option roomQuorum",
};
const LEAST = { clients: 1, rate: 1, transfers: 1, quorum: 1, nodes: 3, timeout: 3000 };
const MOST_NODES = 9;
const NOTHING = { deliveries: 0, restarts: 0, kills: 0, freezes: 0, partitions: 0 };
const MODES = {
  restarts: { clients: 300, rate: 110, deliveries: 1_000_000, cuts: 200, restarts: 10, kills: 10 },
  partitions: { clients: 300, rate: 110, cuts: 60, freezes: 3, partitions: 3 },
  browsers: {
    clients: 40,
    pages: 6,
    megabytes: 4,
    bursts: 15,
    rate: 90,
    cuts: 50,
    restarts: 3,
    kills: 6,
  },
  rooms: { clients: 40, rate: 100, cuts: 60, restarts: 1, kills: 3, freezes: 2, partitions: 2 },
  quorum: { clients: 15, rate: 25, cuts: 60, freezes: 15, partitions: 15, timeout: 5000 },
  transfers: { transfers: 100_000, kills: 20 },
};
const TRANSFER_FLAGS = ["seed", "store", "nodes", "timeout", "transfers", "kills", "kill-all"];
const USAGE = `Usage: deploy/faults [restarts | partitions | browsers | rooms | quorum | transfers] [--seed N] [--SIZE N]...

  restarts       cut links, restart and kill one node at a time: nothing may be lost (default)
  partitions     cut links, freeze and partition nodes: every gap must be told
  browsers       as restarts, with pages behind relays that break connections, and large values
  rooms          all faults, aimed at the owners of rooms: R1 to R6 must hold
  quorum         as rooms, with freezes and partitions, and roomQuorum a majority: no room may fork
  transfers      wallets pay each other by tells while nodes are killed: R7 must hold

  --store NAME   where rooms are kept: ${Object.keys(STORES).join(", ")} (default: the first)
  --seed N       repeat the schedule of an earlier run
${Object.entries(SIZES)
  .map(([name, meaning]) => `  --${name.padEnd(13)}${meaning}`)
  .join("\n")}`;

function misplacedFlags(hasRooms, hasWallets, store) {
  if (hasWallets) return Object.keys(SIZES).filter((name) => !TRANSFER_FLAGS.includes(name));
  return [
    ...["transfers", "kill-all"],
    ...(hasRooms ? ["pages", "megabytes", "bursts"] : ["store", "quorum", "nodes", "blackouts"]),
    ...(store === "postgres" ? [] : ["outages"]),
  ];
}

/** The mode that repeats a run with these settings, and how to run and to describe it. */
function workloadOf({ store, transfers }) {
  if (transfers) return ["transfers ", runTransfers, summariseTransfers];
  return store ? ["rooms ", runRoomFaults, summariseRooms] : ["", runFaults, summarise];
}

function readSettings(args) {
  const valued = ["seed", "store", ...Object.keys(SIZES)].map((name) => [name, { type: "string" }]);
  const options = { ...Object.fromEntries(valued), help: { type: "boolean", short: "h" } };
  const { values, positionals } = parseArgs({ args, options, allowPositionals: true });
  if (values.help) return undefined;
  const mode = positionals.join(" ") || "restarts";
  if (!Object.hasOwn(MODES, mode)) throw new Error(`There is no mode "${mode}"`);
  const hasWallets = mode === "transfers";
  const settings = { seed: randomInt(1_000_000), ...(!hasWallets && NOTHING), ...MODES[mode] };
  const { store = "hazelcast", ...sizes } = values;
  if (!Object.hasOwn(STORES, store)) throw new Error(`There is no store "${store}"`);
  const hasRooms = mode === "rooms" || mode === "quorum";
  if (hasRooms) Object.assign(settings, { store }, store === "postgres" && { outages: 2 });
  if (hasWallets) Object.assign(settings, { store }, store !== "hazelcast" && { "kill-all": 3 });
  const misplaced = misplacedFlags(hasRooms, hasWallets, store).find((name) => name in values);
  if (misplaced) throw new Error(`--${misplaced} does not go with this mode or store`);
  for (const [name, text] of Object.entries(sizes)) {
    const least = LEAST[name] ?? 0;
    if (!/^\d{1,9}$/.test(text) || Number(text) < least) {
      throw new Error(`--${name} takes a whole number from ${least} up, not "${text}"`);
    }
    settings[name] = Number(text);
  }
  const { nodes = DEFAULT_NODES } = settings;
  if (nodes > MOST_NODES) throw new Error(`--nodes takes at most ${MOST_NODES}`);
  if (store === "hazelcast" && settings["kill-all"] > 0) {
    throw new Error("--kill-all needs a database: Hazelcast loses its rooms with all its nodes");
  }
  if (mode === "quorum") settings.quorum ??= Math.floor(nodes / 2) + 1;
  return settings;
}

async function main(args) {
  let settings;
  try {
    settings = readSettings(args);
  } catch (failure) {
    console.error(`${failure.message}\n\n${USAGE}`);
    return 2;
  }
  if (!settings) {
    console.log(USAGE);
    return 0;
  }

  const network = currentNetwork();
  let warning = "";
  if ((settings.partitions > 0 || settings.blackouts > 0) && !network) {
    try {
      const onOutput = (text) => process.stdout.write(text);
      return (await runInNetwork(import.meta.filename, { args, nodes: settings.nodes, onOutput }))
        .code;
    } catch (failure) {
      if (!(failure instanceof NoNetwork)) throw failure;
      warning = `NO PARTITIONS in this run: ${failure.message}`;
      console.log(warning);
      Object.assign(settings, { partitions: 0, blackouts: 0 });
    }
  }

  const flags = Object.entries(settings).map(([name, value]) => `--${name} ${value}`);
  const [mode, run, describe] = workloadOf(settings);
  console.log(`deploy/faults ${mode}${flags.join(" ")}`);
  const result = await run({ ...settings, network, progress: console.log });
  console.log(`\n${describe(result)}\n${warning}`.trimEnd());
  return result.failure || result.violations.length > 0 ? 1 : 0;
}

process.exit(await main(process.argv.slice(2)));
