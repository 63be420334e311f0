// One Bun node. Arguments: its port and, for the second node, the port of the first.
// A call is [id, function, ...arguments], and an id of 0 asks for no answer.
import { heapStats } from "bun:jsc";

const [port, firstPort] = process.argv.slice(2).map(Number);
let peer;

function say(room, text) {
  const message = JSON.stringify(["receive", text]);
  server.publish(room, message);
  peer.send(`${room}\n${message}`);
}

function hearPeer(text) {
  const cut = text.indexOf("\n");
  server.publish(text.slice(0, cut), text.slice(cut + 1));
}

function hearClient(socket, text) {
  const [id, name, first, second] = JSON.parse(text);
  if (name === "say") say(first, second);
  else if (name === "join") socket.subscribe(first);
  if (id) socket.send(JSON.stringify([id, name === "echo" ? first : null]));
}

const server = Bun.serve({
  hostname: "127.0.0.1",
  port,
  fetch(request) {
    if (server.upgrade(request, { data: request.url.endsWith("/peer") })) return;
    // Any other request asks for the live heap.
    Bun.gc(true);
    return new Response(String(heapStats().heapSize));
  },
  websocket: {
    open(socket) {
      if (socket.data) peer = socket;
    },
    message: (socket, text) => (socket === peer ? hearPeer(text) : hearClient(socket, text)),
  },
});

if (firstPort) {
  peer = new WebSocket(`ws://127.0.0.1:${firstPort}/peer`);
  peer.onmessage = (event) => hearPeer(event.data);
  peer.onclose = () => process.exit(1);
  await new Promise((resolve) => peer.addEventListener("open", resolve));
}

console.log("node is listening");
process.stdin.on("end", () => process.exit()).resume();
