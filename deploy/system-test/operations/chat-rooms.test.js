// The chat's rooms, as its page uses them.
import assert from "node:assert/strict";
import { randomUUID } from "node:crypto";
import { join } from "node:path";
import { after, afterEach, before, test } from "node:test";
import {
  closeClients,
  connectReady,
  eventually,
  eventuallyEqual,
  startNode,
  startProxy,
} from "../support/index.js";
import { joinChat, scratch } from "./tools.js";

let node;
before(async () => {
  const roomStore = `jdbc:sqlite:${join(scratch, "chat.db")}`;
  node = await startNode({ verticle: null, heap: "512m", now: { roomStore } });
});
afterEach(() => closeClients());
after(() => node?.kill());

/** Joins a room in which people talk, and lists what is said there as `name: text`. */
async function listen(now, type, id) {
  const room = now.core.join(type, id, { args: [now.name], history: 50 });
  const lines = [];
  room.said = ({ name, text }) => lines.push(`${name}: ${text}`);
  room.core.setPresence({ name: now.name });
  await room.ready();
  return { room, lines };
}

/** Does what the page does when it opens. */
async function enter(name, channel, { chatKey = randomUUID(), target = node } = {}) {
  const now = await connectReady(target, { auth: { chatKey }, values: { name } });
  const directory = now.core.join("directory", "all");
  const inbox = now.core.join("inbox", now.userId);
  const [talk] = await Promise.all([
    listen(now, "channel", channel),
    directory.ready(),
    inbox.ready(),
  ]);
  return { now, directory, inbox, chatKey, ...talk };
}

const pairOf = (a, b) => [a.now.userId, b.now.userId].sort().join("-");
const listed = ({ directory }, room) => directory.rooms?.find(({ name }) => name === room)?.count;

test("members and guests hear each other, and share a topic, typing and a count", async () => {
  const ada = await enter("Ada", "mixed");
  const bo = await joinChat(node, "Bo");
  const typists = [];
  ada.room.showTyping = (_, name) => typists.push(`Ada sees ${name}`);
  bo.now.showTyping = (_, name) => typists.push(`Bo sees ${name}`);
  await ada.room.setTopic("Tea");
  await bo.now.changeRoom("mixed");
  await eventuallyEqual(() => bo.now.topic, "Tea");
  await bo.now.setTopic("Coffee");
  await bo.now.distributeMessage("old");
  await ada.room.say("Ada", "new");
  await Promise.all([ada.room.typing("Ada"), bo.now.typing()]);

  for (const { lines } of [ada, bo]) await eventuallyEqual(() => lines, ["Bo: old", "Ada: new"]);
  await eventually(() => typists.includes("Ada sees Bo") && typists.includes("Bo sees Ada"));
  await eventuallyEqual(
    () => [ada.room.topic, ada.room.guests, listed(ada, "mixed"), ada.now.people],
    ["Coffee", { count: 1, names: ["Bo"] }, 2, undefined],
  );
  assert.deepEqual(bo.now.people[ada.now.core.clientId], { name: "Ada", room: "mixed" });
});

test("a room is forgotten when it empties, unless something was said in it", async () => {
  const [reader, quiet, loud] = await Promise.all(
    ["lobby", "quiet", "loud"].map((room) => enter("Ada", room)),
  );
  await quiet.room.setTopic("Hush");
  await loud.room.say("Ada", "Hello");
  const counts = () => [listed(reader, "quiet"), listed(reader, "loud")];
  await eventuallyEqual(counts, [1, 1]);
  for (const { now } of [quiet, loud]) now.core.close();
  await eventuallyEqual(counts, [undefined, 0]);
  assert.equal((await enter("Bo", "quiet")).room.topic, undefined);
});

test("direct messages are for the two alone, and a page cannot act as the server", async () => {
  const [ada, bo, cy] = await Promise.all(["Ada", "Bo", "Cy"].map((name) => enter(name, "lobby")));
  const { room } = await listen(ada.now, "direct", pairOf(ada, bo));
  await room.say("Ada", "Psst");
  await room.say("Ada", "Bo!");
  await eventuallyEqual(() => bo.inbox.peers, [{ userId: ada.now.userId, name: "Ada", unread: 2 }]);

  const guest = await joinChat(node, "Di");
  for (const refused of [
    listen(cy.now, "direct", pairOf(ada, bo)),
    listen(guest.now, "direct", pairOf(ada, bo)),
    listen(cy.now, "inbox", bo.now.userId),
    cy.inbox.arrived(ada.now.userId, "Ada"),
    cy.room.guestSaid("Di", "forged"),
    cy.directory.report({ name: "forged", count: 9 }, true),
  ].map((attempt) => attempt.catch(({ code }) => code))) {
    assert.equal(await refused, "forbidden");
  }
  await assert.rejects(cy.room.say("Cy", " "), { code: "bad_argument" });
  await assert.rejects(listen(cy.now, "channel", "x".repeat(201)), { code: "bad_argument" });
});

test("a user who enters is sent no more among 1,000 users than among 100", async (t) => {
  const bytesForEach = async (users) => {
    const proxy = await startProxy(node);
    const people = [];
    const room = `crowd of ${users}`;
    const arrive = async () => {
      for (let i = 0; i < users / 20; i++) people.push(await enter("Ada", room, { target: proxy }));
    };
    await Promise.all(Array.from({ length: 20 }, arrive));
    await eventually(() => people.every((each) => each.room.core.count === users));
    const bytes = proxy.links.reduce((sum, link) => sum + link.server.bytesRead, 0);
    closeClients();
    const watcher = await enter("Bo", "lobby");
    await eventuallyEqual(() => listed(watcher, room), undefined);
    proxy.close();
    return Math.round(bytes / users);
  };
  const [few, many] = [await bytesForEach(100), await bytesForEach(1000)];
  t.diagnostic(`bytes for each user: ${few} among 100, ${many} among 1,000`);
  assert.ok(many < 1.5 * few, `${many} bytes against ${few}`);
});

test("history, topics, the directory and direct messages outlive a kill", async () => {
  const [ada, bo] = [await enter("Ada", "vault"), await enter("Bo", "vault")];
  const guest = await joinChat(node, "Cy");
  await guest.now.changeRoom("vault");
  await guest.now.distributeMessage("first");
  await ada.room.say("Ada", "second");
  await ada.room.setTopic("Kept");
  const pair = pairOf(ada, bo);
  await (await listen(ada.now, "direct", pair)).room.say("Ada", "Psst");
  await eventually(() => bo.inbox.peers?.length === 1 && listed(bo, "vault") === 3);
  await node.kill();
  closeClients();
  await node.start();

  const back = await enter("Bo", "vault", { chatKey: bo.chatKey });
  assert.deepEqual([back.lines, back.room.topic], [["Cy: first", "Ada: second"], "Kept"]);
  assert.deepEqual((await listen(back.now, "direct", pair)).lines, ["Ada: Psst"]);
  assert.equal(back.inbox.peers[0].unread, 1);
  assert.notEqual(listed(back, "vault"), undefined);
  await eventuallyEqual(() => back.room.guests.count, 0);
});
