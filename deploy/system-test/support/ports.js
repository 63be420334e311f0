import { randomInt } from "node:crypto";
import { createServer } from "node:net";

// Above 10080, which browsers refuse. Below the ports of deploy/run and of outgoing connections.
const FIRST = 11_000;
const BLOCK_SIZE = 100;
const BLOCKS = 90;

const unused = [];

/** A port that nothing listens on, and that stays free for a JVM to bind later, or again. */
export async function freePort() {
  for (;;) {
    while (unused.length === 0) await claimBlock();
    const port = unused.shift();
    const probe = await listen(port);
    if (probe) return new Promise((resolve) => probe.close(() => resolve(port)));
  }
}

/** Test processes run side by side. Each owns a block for as long as it holds its first port. */
async function claimBlock() {
  const first = FIRST + BLOCK_SIZE * randomInt(BLOCKS);
  const claim = await listen(first);
  if (!claim) return;
  claim.unref();
  for (let port = first + 1; port < first + BLOCK_SIZE; port++) unused.push(port);
}

function listen(port) {
  return new Promise((resolve) => {
    const server = createServer().once("error", () => resolve(undefined));
    server.listen(port, "127.0.0.1", () => resolve(server));
  });
}
