// A player of the game on Colyseus's own client, for npm-clients/players.mjs.
import { Client } from "colyseus.js";

/** All players of a room connect to the process that runs it. */
export async function join({ ports, table, saw, fail }) {
  const client = new Client(`ws://127.0.0.1:${ports[table % ports.length]}`);
  const room = await client.joinOrCreate("game", { table });
  room.onLeave((code) => fail(`A connection closed with ${code}`));
  room.onStateChange(({ players }) => players.forEach(saw));
  return { id: room.sessionId, move: (x, y, step) => room.send("move", [x, y, step]) };
}
