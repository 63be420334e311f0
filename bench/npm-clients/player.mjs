// A player of the game on NowBridge's own client, for players.mjs.
import { connect } from "../../web-client/dist/node.js";

/** Each node has half of the players of every room. */
export async function join({ ports, table, seat, saw, fail }) {
  const now = connect(`http://127.0.0.1:${ports[(table + seat) % ports.length]}/nowjs`);
  now.core.on("disconnect", () => fail("A connection closed"));
  await now.ready();
  const room = now.core.join("game", `${table}`);
  await room.ready();
  room.core.on("reset", () => fail("A room was reset"));
  room.core.watch("players", (players) => {
    for (const id in players) saw(players[id], id);
  });
  return { id: now.core.clientId, move: (x, y, step) => room.core.send("move", x, y, step) };
}
