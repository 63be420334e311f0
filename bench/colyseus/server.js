// One Colyseus process with the benchmark's game. It shares nothing with the other one.
import { Room, Server } from "@colyseus/core";
import { defineTypes, Schema } from "@colyseus/schema";
import { WebSocketTransport } from "@colyseus/ws-transport";

const PLAYERS = 8;
const TICK = 50;
const MOVE = 0;

// Each player has three fields in a row, so that the load generator can read a patch by offsets.
const fields = Array.from({ length: PLAYERS }, (_, slot) => [
  `step${slot}`,
  `x${slot}`,
  `y${slot}`,
]);
class Board extends Schema {}
defineTypes(Board, Object.fromEntries(fields.flat().map((name) => [name, "uint16"])));

class Game extends Room {
  maxClients = PLAYERS;
  #moves = new Map();

  onCreate() {
    this.state = new Board();
    // The tick sends the patch, which a timer of its own would hold for up to one more tick.
    this.patchRate = null;
    this.onMessage(MOVE, (_client, [slot, ...move]) => this.#moves.set(slot, move));
    this.setSimulationInterval(() => this.#tick(), TICK);
  }

  #tick() {
    for (const [slot, move] of this.#moves) {
      for (const [index, name] of fields[slot].entries()) this.state[name] = move[index];
    }
    this.#moves.clear();
    this.broadcastPatch();
  }
}

const server = new Server({ transport: new WebSocketTransport(), greet: false });
server.define("game", Game).filterBy(["table"]);
await server.listen(Number(process.argv[2]), "127.0.0.1");
console.log("node is listening");
process.stdin.on("end", () => process.exit()).resume();
