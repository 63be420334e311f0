// One Socket.IO node. Arguments: its port, and the port of Redis.
import { createServer } from "node:http";
import { createShardedAdapter } from "@socket.io/redis-adapter";
import { createClient } from "redis";
import { Server } from "socket.io";

const [port, redisPort] = process.argv.slice(2).map(Number);

const publisher = createClient({ url: `redis://127.0.0.1:${redisPort}` });
const subscriber = publisher.duplicate();
await Promise.all([publisher.connect(), subscriber.connect()]);

// Any request that is not Socket.IO's asks for the live heap.
const http = createServer((_request, response) => {
  globalThis.gc();
  response.end(String(process.memoryUsage().heapUsed));
});

const io = new Server(http, {
  transports: ["websocket"],
  adapter: createShardedAdapter(publisher, subscriber),
});

io.engine.on("connection", (connection) => {
  connection.request = null;
});

function echo(text, reply) {
  reply(text);
}

function say(room, text, reply) {
  io.to(room).emit("receive", text);
  reply?.();
}

function join(room, reply) {
  this.join(room);
  reply();
}

io.on("connection", (socket) => socket.on("echo", echo).on("say", say).on("join", join));

http.listen({ host: "127.0.0.1", port }, () => console.log("node is listening"));
process.stdin.on("end", () => process.exit()).resume();
