// One Colyseus process with the benchmark's game. It shares nothing with the other one.
import { Room, Server } from "@colyseus/core";
import { defineTypes, MapSchema, Schema } from "@colyseus/schema";
import { WebSocketTransport } from "@colyseus/ws-transport";

const TICK = 50;

class Player extends Schema {}
defineTypes(Player, { x: "number", y: "number", step: "number" });

class Field extends Schema {}
defineTypes(Field, { players: { map: Player } });

class Game extends Room {
  #moves = new Map();

  onCreate() {
    this.state = Object.assign(new Field(), { players: new MapSchema() });
    // The tick sends the patch, which a timer of its own would hold for up to one more tick.
    this.patchRate = null;
    this.onMessage("move", ({ sessionId }, move) => this.#moves.set(sessionId, move));
    this.setSimulationInterval(() => this.#tick(), TICK);
  }

  onJoin({ sessionId }) {
    this.state.players.set(sessionId, new Player());
  }

  onLeave({ sessionId }) {
    this.#moves.delete(sessionId);
    this.state.players.delete(sessionId);
  }

  #tick() {
    for (const [id, [x, y, step]] of this.#moves) {
      const player = this.state.players.get(id);
      player.x = x;
      player.y = y;
      player.step = step;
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
