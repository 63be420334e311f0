// Real clients for the failover, which print a line for each thing that happens to them.
// Arguments: their number, the size of a room, and the nodes' ports. All start on the first.
import { connect } from "../../web-client/dist/node.js";

const OPENING_AT_ONCE = 50;
const [count, roomSize, ...ports] = process.argv.slice(2).map(Number);
const urls = ports.map((port) => `http://127.0.0.1:${port}/nowjs`);
const nodes = new Set();
let opened = 0;

async function open(index) {
  const now = connect(urls);
  const report = (event) => console.log(`client ${index} ${event} ${Date.now()}`);
  now.receive = () => report("heard");
  now.core.on("reconnect", ({ resumed }) => report(resumed ? "resumed" : "lost"));
  await now.ready();
  await now.join(`room-${Math.floor(index / roomSize)}`);
  nodes.add(now.core.node);
}

async function openInTurn() {
  while (opened < count) await open(opened++);
}

process.stdin.on("end", () => process.exit()).resume();
await Promise.all(Array.from({ length: OPENING_AT_ONCE }, openInTurn));
if (nodes.size > 1) throw new Error("Not all clients are on the first node");
console.log("clients have joined");
