import assert from "node:assert/strict";
import { join } from "node:path";
import { test } from "node:test";
import {
  closeClients,
  eventuallyEqual,
  expectLostNode,
  QUICK_JVM,
  ROOT,
  startProcess,
  TRANSPORTS,
} from "../support/index.js";
import { joinChat, scratch, scratchFile } from "./tools.js";

test("deploy/run balances over three nodes, survives a kill, and stops them all", async (t) => {
  scratchFile("index.html", "my page");
  const run = startProcess([join(ROOT, "deploy/run"), "--port", "0", "--pages", scratch], {
    env: { JAVA_TOOL_OPTIONS: QUICK_JVM.join(" ") },
  });
  t.after(() => run.stop("SIGTERM"));
  const [, origin] = await run.printed(/Open (http:\S+)\/ /, { timeout: 300_000 });
  const started = [...run.log.matchAll(/^node (?<id>\S+) port (?<port>\d+) pid (?<pid>\d+)$/gm)];
  const pids = new Map(started.map(({ groups }) => [groups.id, +groups.pid]));
  const ports = started.map(({ groups }) => +groups.port);
  assert.ok(Math.max(...ports) < 32_768, `An outgoing connection could have taken one of ${ports}`);
  assert.equal(await (await fetch(origin)).text(), "my page");

  const people = [];
  for (const transport of [...TRANSPORTS, "xhr-streaming"]) {
    const asBrowser = transport === "websocket" ? { headers: { origin } } : {};
    people.push(await joinChat(`${origin}/nowjs`, transport, { transport, ...asBrowser }));
  }
  const nodes = people.map(({ now }) => now.core.node);
  assert.deepEqual(nodes.toSorted(), [...pids.keys()].sort());

  const [speaker, victim] = people;
  expectLostNode();
  process.kill(pids.get(nodes[1]), "SIGKILL");
  await speaker.now.distributeMessage("still here");
  for (const { lines } of people) await eventuallyEqual(() => lines, ["websocket: still here"]);
  assert.notEqual(victim.now.core.node, nodes[1]);

  closeClients();
  await run.stop("SIGINT");
  for (const pid of pids.values()) assert.throws(() => process.kill(pid, 0), { code: "ESRCH" });
});
