import { randomInt } from "node:crypto";
import { createServer } from "node:net";

const given = new Set();

/**
 * A port that nothing listens on. It lies below the range that systems give to outgoing
 * connections, so it is still free when a JVM binds it seconds later, or again after a restart.
 */
export async function freePort() {
  for (;;) {
    const port = randomInt(12_000, 32_000);
    if (given.has(port)) continue;
    given.add(port);
    if (await canBind(port)) return port;
  }
}

function canBind(port) {
  return new Promise((resolve) => {
    const server = createServer().once("error", () => resolve(false));
    server.listen(port, "127.0.0.1", () => server.close(() => resolve(true)));
  });
}
