// Needs: chromium, git-history
import assert from "node:assert/strict";
import { join } from "node:path";
import { test } from "node:test";
import { enter, reload, shows, texts, userAt } from "../browser/chat-page.js";
import { scratch } from "../operations/tools.js";
import {
  CLASS_PATH,
  closeClients,
  eventually,
  eventuallyEqual,
  launchBrowser,
  openPage,
  startCluster,
  startProxy,
} from "../support/index.js";
import { buildRelease } from "./release.js";

const RELEASE = "d2d3a78";

test(`the chat of ${RELEASE} keeps its open pages, and all that it stored`, async (t) => {
  // The verticle is not used, but names the build that rooms.test.js has made already.
  const release = await buildRelease(RELEASE, "RoomsVerticle");
  const now = { roomStore: `jdbc:sqlite:${join(scratch, "chat.db")}` };
  const [cluster, browser] = await Promise.all([
    startCluster(1, (i) => ({ verticle: null, now, classPath: i ? CLASS_PATH : release.server })),
    launchBrowser(),
  ]);
  t.after(() => Promise.all([closeClients(), browser.close(), cluster.stop()]));
  const [old] = cluster.nodes;
  const proxy = await startProxy(old);
  const lists = (page, room) =>
    eventually(async () => (await texts(page, "#rooms .label")).includes(room));

  // The release alone.
  const ada = await openPage(browser, proxy.origin);
  await ada.waitForSelector("#text:enabled");
  await enter(ada, "#name", "Ada");
  await enter(ada, "#text", "Befor");
  const adaId = await ada.evaluate(() => now.userId);
  const cy = await userAt(old, "Cy");
  const archive = await cy.join("Archive");
  await archive.setTopic("Old times");
  await archive.say("Cy", "Stored");
  await (await cy.directWith(adaId)).say("Cy", "Psst");
  await lists(ada, "Archive");
  await shows(ada, "#peers .unread", ["1"]);
  cy.now.core.close();

  // Both, with enough new rooms that each node gets some.
  const [upgraded] = await cluster.grow();
  const bob = await openPage(browser, upgraded.origin);
  await enter(bob, "#text", "Meanwhile");
  await shows(ada, ".text", ["Befor", "Meanwhile"]);
  const pals = await Promise.all(Array.from({ length: 8 }, () => userAt(upgraded, "Pal")));
  const directs = await Promise.all(pals.map((pal) => pal.directWith(adaId)));
  await Promise.all(directs.map((direct) => direct.say("Pal", "One")));
  await Promise.all(pals.map((pal, i) => pal.join(`mixed ${i}`)));
  await shows(ada, "#peers .unread", Array(9).fill("1"));

  // The new node alone. Ada still has the old page.
  proxy.target = upgraded;
  assert.equal((await old.terminate()).code, 0);
  await Promise.all(directs.map((direct) => direct.say("Pal", "Two")));
  await enter(ada, "#text", "After");
  await shows(bob, ".text", ["Befor", "Meanwhile", "After"]);
  await pals[0].join("later");
  const rooms = ["Archive", "later", ...pals.map((_, i) => `mixed ${i}`), "room 1", "room 2"];
  for (const page of [ada, bob]) await shows(page, "#rooms .label", rooms);
  bob.once("dialog", (dialog) => dialog.accept());
  await bob.click(".message:has-text('Meanwhile') >> text=Delete");
  await shows(bob, ".text", ["Befor", "After"]);
  await enter(bob, "#text", "Last");
  await ada.waitForSelector("text=Last");
  assert.deepEqual(await texts(ada, ".problem, #outbox"), []);

  // A reload brings the new page, to the same user.
  await reload(ada);
  await shows(ada, "#unread", ["17 unread"]);
  await ada.click(".message:has-text('Befor') >> text=Edit");
  await enter(ada, ".editor input", "Before");
  await shows(bob, ".text", ["Before", "After", "Last"]);
  await ada.click("#peers button:has-text('Cy')");
  await shows(ada, "h1, .text", ["Cy", "Psst"]);
  await enter(ada, "#new-room", "archive");
  await shows(ada, "h1, .text", ["Archive", "Stored"]);
  await eventuallyEqual(() => ada.inputValue("#topic"), "Old times");
  assert.deepEqual([ada.problems, bob.problems], [[], []]);
});
