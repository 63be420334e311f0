// A script that partition.test.js runs inside a network of namespaces.
import assert from "node:assert/strict";
import { eventually, eventuallyEqual, expectLostNode, startCluster } from "../../support/index.js";
import { currentNetwork } from "../harness/network.js";
import { assertMembers, enterRoom, NODE_OPTIONS } from "./support.js";

const network = currentNetwork();
const cluster = await startCluster(3, (index) => ({ ...NODE_OPTIONS, ...network.hostOf(index) }));
const [a, b] = cluster.nodes;
const hall = (node) => node.group("hall");
const idOf = (page) => page.now.core.clientId;
const [ada, bob] = await Promise.all([enterRoom(a, "hall"), enterRoom(b, "hall")]);
const eve = await enterRoom(a, "attic");
await hall(a).set("board", { keptByA: 0, keptByB: 0, deletedByA: 0, deletedByB: 0 });

async function workOn(node, page) {
  await page.now.sendTo("hall", "receive", `apart on ${node.name}`);
  await hall(node).set(`board.keptBy${node.name}`, 1);
  await hall(node).set("board.contested", node.name);
  await hall(node).remove(`board.deletedBy${node.name}`);
  assert.deepEqual(page.heard, [`apart on ${node.name}`]);
  return enterRoom(node, "annex");
}

async function story() {
  console.log("A is cut off, and each side keeps serving its own clients");
  expectLostNode();
  network.isolate(0);
  const cutAt = Date.now();
  const newcomers = await Promise.all([workOn(a, ada), workOn(b, bob)]);

  console.log("A client that went on with A cannot resume from the backup that B's side holds");
  // Late enough that A cannot have sent it in the moment before a death.
  await eventually(() => Date.now() - cutAt > 3_000);
  await a.group("attic").send("receive", "heard");
  await eventuallyEqual(() => eve.heard, ["heard"]);
  eve.goOffline();
  await a.group("attic").send("receive", "missed");
  await eve.comeBackTo(b);
  assert.deepEqual(eve.resumes, [false]);
  eve.now.core.close();

  console.log("The cut heals, and the clients that missed a message are told");
  network.heal();
  await cluster.formed();
  for (const [page, missed] of [
    [ada, "apart on B"],
    [bob, "apart on A"],
  ]) {
    await eventually(() => page.resumes.includes(false) || page.heard.includes(missed));
    await page.now.join("hall");
  }

  console.log("State converges, and A's clients count again");
  await eventually(async () => {
    const boards = await Promise.all(cluster.nodes.map((node) => hall(node).get("board")));
    const expected = { keptByA: 1, keptByB: 1, contested: boards[0].contested };
    const views = [ada, bob].map(({ now }) => ({ ...now.board }));
    for (const board of [...boards, ...views]) assert.deepEqual(board, expected);
  });
  await assertMembers(cluster.nodes, "hall", [ada, bob].map(idOf));
  await assertMembers(cluster.nodes, "annex", newcomers.map(idOf));
  for (const { resumes } of newcomers) assert.deepEqual(resumes, [], "Nothing was missed here");

  console.log("Traffic flows both ways");
  for (const { now } of [ada, bob]) {
    await now.sendTo("hall", "receive", now.core.clientId);
    for (const { heard } of [ada, bob])
      await eventuallyEqual(() => heard.at(-1), now.core.clientId);
  }

  console.log("A is killed, and its clients are removed in the end");
  await a.kill();
  await assertMembers(cluster.live, "hall", [idOf(bob)]);
  await assertMembers(cluster.live, "everyone", [bob, newcomers[1]].map(idOf));
}

try {
  await story();
  process.exit(0);
} catch (failure) {
  for (const { name, log } of cluster.nodes) console.log(`The log of ${name}:\n${log}`);
  throw failure;
}
