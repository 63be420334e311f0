// The program behind deploy/faults.
import { randomInt } from "node:crypto";
import { parseArgs } from "node:util";
import { runFaults } from "./harness/group-run.js";
import { currentNetwork, NoNetwork, runInNetwork } from "./harness/network.js";
import { summarise } from "./harness/summary.js";
import { runRoomFaults, STORES } from "./rooms/run.js";
import { summariseRooms } from "./rooms/summary.js";

const SIZES = {
  clients: "clients that stay for the whole run",
  pages: "further clients in Chromium, on each transport in turn",
  megabytes: "the size of the namespace that all clients share",
  bursts: "times that a client writes 20 values of 100 KB at once",
  rate: "calls a second, of all clients together",
  deliveries: "go on until this many messages have arrived",
  cuts: "client links to cut",
  restarts: "rolling restarts, each of all three nodes",
  kills: "nodes to kill",
  freezes: "nodes to freeze",
  partitions: "nodes to cut off from the others",
  outages: "restarts of PostgreSQL, every other one after a crash",
  quorum: "the nodes' option roomQuorum",
};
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
};
const USAGE = `Usage: deploy/faults [restarts | partitions | browsers | rooms] [--seed N] [--SIZE N]...

  restarts       cut links, restart and kill one node at a time: nothing may be lost (default)
  partitions     cut links, freeze and partition nodes: every gap must be told
  browsers       as restarts, with pages behind relays that break connections, and large values
  rooms          all faults, aimed at the owners of rooms: R1 to R6 must hold

  --store NAME   where rooms are kept: ${Object.keys(STORES).join(", ")} (default: the first)
  --seed N       repeat the schedule of an earlier run
${Object.entries(SIZES)
  .map(([name, meaning]) => `  --${name.padEnd(13)}${meaning}`)
  .join("\n")}`;

function readSettings(args) {
  const valued = ["seed", "store", ...Object.keys(SIZES)].map((name) => [name, { type: "string" }]);
  const options = { ...Object.fromEntries(valued), help: { type: "boolean", short: "h" } };
  const { values, positionals } = parseArgs({ args, options, allowPositionals: true });
  if (values.help) return undefined;
  const mode = positionals.join(" ") || "restarts";
  if (!Object.hasOwn(MODES, mode)) throw new Error(`There is no mode "${mode}"`);
  const settings = { seed: randomInt(1_000_000), ...NOTHING, ...MODES[mode] };
  const { store = "hazelcast", ...sizes } = values;
  if (!Object.hasOwn(STORES, store)) throw new Error(`There is no store "${store}"`);
  if (mode === "rooms") Object.assign(settings, { store }, store === "postgres" && { outages: 2 });
  const misplaced = [
    ...(mode === "rooms" ? ["pages", "megabytes", "bursts"] : ["store", "quorum"]),
    ...(store === "postgres" ? [] : ["outages"]),
  ].find((name) => name in values);
  if (misplaced) throw new Error(`--${misplaced} does not go with this mode or store`);
  for (const [name, text] of Object.entries(sizes)) {
    const least = name === "clients" || name === "rate" ? 1 : 0;
    if (!/^\d{1,9}$/.test(text) || Number(text) < least) {
      throw new Error(`--${name} takes a whole number from ${least} up, not "${text}"`);
    }
    settings[name] = Number(text);
  }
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
  if (settings.partitions > 0 && !network) {
    try {
      return (await runInNetwork(import.meta.filename, args, (text) => process.stdout.write(text)))
        .code;
    } catch (failure) {
      if (!(failure instanceof NoNetwork)) throw failure;
      warning = `NO PARTITIONS in this run: ${failure.message}`;
      console.log(warning);
      settings.partitions = 0;
    }
  }

  const flags = Object.entries(settings).map(([name, value]) => `--${name} ${value}`);
  console.log(`deploy/faults ${settings.store ? "rooms " : ""}${flags.join(" ")}`);
  const [run, describe] = settings.store ? [runRoomFaults, summariseRooms] : [runFaults, summarise];
  const result = await run({ ...settings, network, progress: console.log });
  console.log(`\n${describe(result)}\n${warning}`.trimEnd());
  return result.failure || result.violations.length > 0 ? 1 : 0;
}

process.exit(await main(process.argv.slice(2)));
