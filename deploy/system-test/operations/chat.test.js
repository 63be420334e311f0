import assert from "node:assert/strict";
import { after, afterEach, before, test } from "node:test";
import { closeClients, eventuallyEqual, startNode } from "../support/index.js";
import { joinChat } from "./tools.js";

let node;
before(async () => {
  node = await startNode({ verticle: null });
});
afterEach(() => closeClients());
after(() => node?.kill());

const meet = () => Promise.all([joinChat(node, "Ada"), joinChat(node, "Bo")]);

test("neither writing now.room nor a room named everyone reaches another room", async () => {
  const [ada, bo] = await meet();
  bo.now.core.on("error", () => {});
  await bo.now.changeRoom("everyone");
  bo.now.room = "room 1";
  await bo.now.distributeMessage("outside");
  await ada.now.distributeMessage("inside");

  await eventuallyEqual(() => ada.lines, ["Ada: inside"]);
  await eventuallyEqual(() => [bo.lines, bo.now.room], [["Bo: outside"], "everyone"]);
});

test("names and texts are taken up to their bounds and refused past them", async () => {
  const { now, lines } = await joinChat(node, "Ada");
  const refusals = [];
  now.core.on("error", ({ path }) => refusals.push(String(path)));
  for (const [call, max] of [
    [now.changeRoom, 200],
    [now.setTopic, 200],
    [now.distributeMessage, 10_000],
  ]) {
    await call("😀".repeat(max));
    await assert.rejects(call("x".repeat(max + 1)), { code: "bad_argument" });
  }
  await assert.rejects(now.distributeMessage("  "), { code: "bad_argument" });
  await assert.rejects(now.changeRoom(), { code: "bad_argument" });

  await now.changeRoom("a\tb");
  await now.distributeMessage("no room's id has a tab");
  assert.equal(now.room, "a b");

  now.name = "x".repeat(81);
  await eventuallyEqual(() => [refusals, now.name], [["name"], "Ada"]);
  now.name = null;
  await now.distributeMessage("who?");
  await eventuallyEqual(() => lines.at(-1), "anonymous: who?");
});

test("people follows names, rooms and departures", async () => {
  const [ada, bo] = await meet();
  const people = () =>
    Object.values(ada.now.people)
      .map(({ name, room }) => `${name} in ${room}`)
      .sort();
  bo.now.name = "Bob";
  await eventuallyEqual(people, ["Ada in room 1", "Bob in room 1"]);
  await bo.now.changeRoom(" __proto__ ");
  await eventuallyEqual(people, ["Ada in room 1", "Bob in __proto__"]);
  bo.now.core.close();
  await eventuallyEqual(people, ["Ada in room 1"]);
});

test("people lists 50 at most, so that it does not grow with the users", async () => {
  const crowd = [];
  while (crowd.length < 60) crowd.push(await joinChat(node, `Guest ${crowd.length}`));
  await eventuallyEqual(() => Object.keys(crowd.at(-1).now.people ?? {}).length, 50);
});

test("a topic belongs to its room, and waits there for the next guest", async () => {
  const [ada, bo] = await meet();
  await ada.now.changeRoom("tea");
  await ada.now.setTopic("Oolong");
  await ada.now.changeRoom("tea");
  assert.equal(bo.now.topic, undefined);
  await bo.now.changeRoom("tea");
  assert.equal(bo.now.topic, "Oolong");

  for (const { now } of [ada, bo]) await now.changeRoom("coffee");
  const list = bo.now.core.rooms("channel");
  const guestsIn = (room) => list.items.find(({ id }) => id === room)?.summary.guests;
  await eventuallyEqual(() => [guestsIn("coffee"), guestsIn("tea")], [2, 0]);
  assert.equal(ada.now.topic, undefined);
  await ada.now.changeRoom("tea");
  await eventuallyEqual(() => ada.now.topic, "Oolong");
});
