// The chat's rooms, as its page uses them, on a real process. ChatTest has their rules.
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
  const channels = now.core.rooms("channel", { limit: 30 });
  const inbox = now.core.join("inbox", now.userId);
  const [talk] = await Promise.all([
    listen(now, "channel", channel),
    channels.ready(),
    inbox.ready(),
  ]);
  return { now, channels, inbox, chatKey, ...talk };
}

const pairOf = (a, b) => [a.now.userId, b.now.userId].sort().join("-");

/** How many people the list of channels shows in a room. */
function listed({ channels }, room) {
  const item = channels.items.find(({ id }) => id === room);
  return item && item.members + item.summary.guests;
}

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

test("a user who enters is sent no more among 500 users than among 100", async (t) => {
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
  const [few, many] = [await bytesForEach(100), await bytesForEach(500)];
  t.diagnostic(`bytes for each user: ${few} among 100, ${many} among 500`);
  assert.ok(many < 1.5 * few, `${many} bytes against ${few}`);
});

test("history, topics, the list of rooms and direct messages outlive a kill", async () => {
  const [ada, bo] = [await enter("Ada", "vault"), await enter("Bo", "vault")];
  const guest = await joinChat(node, "Cy");
  await guest.now.changeRoom("vault");
  await guest.now.distributeMessage("first");
  await ada.room.say("Ada", "second");
  await ada.room.setTopic("Kept");
  await (await enter("Di", "silent")).room.setTopic("No lines");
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
  await eventually(() => ["vault", "silent"].every((room) => listed(back, room) !== undefined));
  assert.equal((await enter("Di", "silent")).room.topic, "No lines");
  await eventuallyEqual(() => back.room.guests.count, 0);
});
