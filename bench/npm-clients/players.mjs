// The players of the game, who each move once a tick on a fixed schedule. A move is timed from when
// it was due until each player of its room has seen it or a later one.
// Arguments: the module that joins one player, the number of rooms, and the nodes' ports.
// The benchmark gives its commands as the paths of HTTP requests.
import { subscribe } from "node:diagnostics_channel";
import { createServer } from "node:http";
import { createHistogram } from "node:perf_hooks";
import { setTimeout as pause } from "node:timers/promises";
import { pathToFileURL } from "node:url";

const SEATS = 8;
const TICK = 50;
const FIELD = 1000;
const PATIENCE = 40_000;

const { join } = await import(pathToFileURL(process.argv[2]));
const [tables, ...ports] = process.argv.slice(3).map(Number);

const sockets = [];
subscribe("net.client.socket", ({ socket }) => sockets.push(socket));

/** In the order of their moves, so that the moves of one room are spread over the whole tick. */
const players = [];
const byId = new Map();
let moves = 0;
let nextDue = 0;
let timer;

const latencyMicros = createHistogram();
const recorded = { moves: 0, bytesIn: 0, bytesOut: 0, cpuMicros: 0, micros: 0 };
/** The counts at the start of the recording, while there is one. */
let recordingFrom;

const xOf = ({ number }, step) => (number + 3 * step) % FIELD;
const yOf = ({ number }, step) => (7 * number + 5 * step) % FIELD;

function fail(why) {
  console.error(why);
  process.exit(1);
}

async function addPlayer(table, seat) {
  // `due` has the time of each step, and `seen` the latest step of each player of the room.
  const player = { number: players.length, table, due: [], seen: new Map() };
  const saw = (position, id) => see(player, byId.get(id), position);
  const { id, move } = await join({ ports, table, seat, saw, fail });
  players.push(Object.assign(player, { move }));
  byId.set(id, player);
}

function see(watcher, mover, { x, y, step = 0 }) {
  const latest = watcher.seen.get(mover) ?? 0;
  if (step === latest) return;
  if (step < latest || x !== xOf(mover, step) || y !== yOf(mover, step)) {
    fail(`A wrong or reordered move: ${JSON.stringify({ x, y, step })} after step ${latest}`);
  }
  watcher.seen.set(mover, step);
  if (!recordingFrom) return;
  const now = performance.now();
  for (const due of mover.due.slice(latest, step)) {
    latencyMicros.record(Math.ceil(1000 * (now - due)));
  }
}

function moveWhoIsDue() {
  for (const now = performance.now(); nextDue <= now; nextDue += TICK / players.length) {
    const player = players[moves++ % players.length];
    const step = player.due.push(nextDue);
    player.move(xOf(player, step), yOf(player, step), step);
  }
  timer = setTimeout(moveWhoIsDue, nextDue - performance.now());
}

function counts() {
  const { user, system } = process.cpuUsage();
  return {
    moves,
    bytesIn: sockets.reduce((sum, socket) => sum + socket.bytesRead, 0),
    bytesOut: sockets.reduce((sum, socket) => sum + socket.bytesWritten, 0),
    cpuMicros: user + system,
    micros: 1000 * performance.now(),
  };
}

const hasSeenAll = ({ table, seen }) =>
  players.every((mover) => mover.table !== table || (seen.get(mover) ?? 0) === mover.due.length);

const commands = {
  play() {
    nextDue = performance.now();
    moveWhoIsDue();
  },
  record() {
    recordingFrom = counts();
  },
  /** The last moves are timed too, or a server that is behind would be spared its worst ones. */
  async rest() {
    clearTimeout(timer);
    if (recordingFrom) {
      const now = counts();
      for (const name in recorded) recorded[name] += now[name] - recordingFrom[name];
    }
    for (const deadline = Date.now() + PATIENCE; !players.every(hasSeenAll); await pause(10)) {
      if (Date.now() > deadline) fail("Not every player has seen every last move");
    }
    recordingFrom = undefined;
  },
  moves: () => ({ moves }),
  figures: () => ({
    bytesIn: recorded.bytesIn / recorded.moves,
    bytesOut: recorded.bytesOut / recorded.moves,
    cores: recorded.cpuMicros / recorded.micros,
    p50Millis: latencyMicros.percentile(50) / 1000,
    p99Millis: latencyMicros.percentile(99) / 1000,
  }),
};

process.stdin.on("end", () => process.exit()).resume();
for (let seat = 0; seat < SEATS; seat++) {
  for (let table = 0; table < tables; table++) await addPlayer(table, seat);
}
if (sockets.length < players.length) fail("Not every socket is counted");
const control = createServer(async ({ url }, response) => {
  response.end(JSON.stringify((await commands[url.slice(1)]()) ?? {}));
}).listen(0, "127.0.0.1", () => console.log(`port ${control.address().port}: players have joined`));
