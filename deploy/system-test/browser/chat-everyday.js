// What befalls a user of the chat on an ordinary day. SCREENSHOTS=folder saves pictures.
import assert from "node:assert/strict";
import { join } from "node:path";
import { after, afterEach, before, describe, it } from "node:test";
import {
  closeClients,
  connectReady,
  eventually,
  eventuallyEqual,
  freePort,
  openPage,
  startNode,
  startProxy,
} from "../support/index.js";
import { enter, reload, shows, texts, userAt } from "./chat-page.js";

const range = (count, make) => Promise.all(Array.from({ length: count }, (_, i) => make(i + 10)));

/** The tests share one page, on a node of their own that has an inspector and can be cut off. */
export function describeEverydayUse(browser) {
  describe("everyday use", () => {
    let node;
    let adminPort;
    let proxy;
    let context;
    let page;
    let userId;

    before(async () => {
      adminPort = await freePort();
      node = await startNode({ verticle: null, args: ["--admin-port", adminPort] });
      proxy = await startProxy(node);
      context = await browser().newContext({ viewport: { width: 960, height: 620 } });
      await context.clock.install();
      page = await openTab();
      await enter(page, "#name", "Ada");
      userId = await page.evaluate(() => now.userId);
    });
    afterEach(() => {
      closeClients();
      assert.deepEqual(page.problems, []);
    });
    after(async () => {
      await context?.close();
      proxy?.close();
      await node?.kill();
    });

    async function openTab(hash = "") {
      const tab = await openPage(context, `${proxy.origin}/${hash}`);
      await tab.waitForSelector("#text:enabled");
      return tab;
    }

    async function goTo(room, shownAs = room) {
      await page.fill("#new-room", room);
      await page.press("#new-room", "Enter");
      await shows(page, "h1", [shownAs]);
    }

    async function goOffline() {
      proxy.refusing = true;
      proxy.cut();
      await shows(page, "#link-state", ["Reconnecting…"]);
    }

    async function goOnline() {
      proxy.refusing = false;
      await eventually(async () => {
        // This skips the pause before a retry, and must not time out one that is under way.
        if (proxy.links.length === 0) await page.clock.fastForward(1000);
        return (await page.textContent("#link-state")) === "Connected";
      });
    }

    async function writeFrom(name, text = "Psst") {
      const user = await userAt(node, name);
      await (await user.directWith(userId)).say(name, text);
      return user;
    }

    const peer = (name) => page.locator("#peers button", { hasText: name });
    const listsRoom = (room) =>
      eventually(async () => (await texts(page, "#rooms .label")).includes(room));

    async function photograph(name) {
      const folder = process.env.SCREENSHOTS;
      if (folder) await page.screenshot({ path: join(folder, `chat-${name}.png`) });
    }

    it("keeps the topic of a room without lines while nobody is in it", async () => {
      await goTo("quiet");
      await enter(page, "#topic", "Hush");
      await goTo("unused");
      await listsRoom("quiet");
      await goTo("room 1");
      // A room that was left later has been forgotten by now.
      await shows(page, "#rooms button", ["quiet0", "room 11", "room 20"]);
      await goTo("quiet");
      await eventuallyEqual(() => page.inputValue("#topic"), "Hush");
    });

    it("is the same person, with the same conversations, in a second or later tab", async () => {
      await writeFrom("Bob");
      const second = await openTab();
      await page.close();
      page = second;
      assert.deepEqual(await page.evaluate(() => [now.userId, now.name]), [userId, "Ada"]);
      await peer("Bob").click();
      await shows(page, "h1, .text", ["Bob", "Psst"]);
    });

    it("leaves a draft behind in its conversation", async () => {
      await peer("Bob").click();
      await page.fill("#text", "For Bob alone");
      await page.click("#rooms >> text=room 2");
      await shows(page, "h1", ["room 2"]);
      assert.equal(await page.inputValue("#text"), "");
      await peer("Bob").click();
      assert.equal(await page.inputValue("#text"), "For Bob alone");
    });

    it("shows a line as unsent while offline, and sends it after 40 s or a reload", async () => {
      await goTo("tunnel");
      await goOffline();
      await enter(page, "#text", "One");
      await page.clock.fastForward(40_000);
      await shows(page, "#outbox :is(.label, .note)", ["One", "Waiting to send to tunnel"]);
      await photograph("offline");
      await goOnline();
      await shows(page, ".text, #outbox li", ["One"]);

      await goOffline();
      await enter(page, "#text", "Two");
      await page.goto("about:blank");
      proxy.refusing = false;
      await page.goBack();
      await shows(page, ".text, #outbox li", ["One", "Two"]);
    });

    it("keeps a line in sight if the link dies under it", async () => {
      await goTo("void");
      await shows(page, "[aria-current=true] .count", ["1"]);
      proxy.refusing = true;
      proxy.blackHole();
      await enter(page, "#text", "Lost?");
      await shows(page, "#outbox .sending .label", ["Lost?"]);
      await page.clock.fastForward(40_000);
      await shows(page, "#outbox :is(.unsure, .failed) .label", ["Lost?"]);
      proxy.cut();
      await goOnline();
      await page.click("text=Send again");
      await shows(page, ".text, #outbox li", ["Lost?"]);
    });

    it("shows the real topic, and why, if a new one cannot be saved", async () => {
      await goTo("quiet");
      await eventuallyEqual(() => page.inputValue("#topic"), "Hush");
      await goOffline();
      await enter(page, "#topic", "Loud");
      await page.clock.fastForward(40_000);
      await shows(page, "#problem", ["The topic was not saved, because you are offline."]);
      assert.equal(await page.inputValue("#topic"), "Hush");
      await goOnline();
    });

    it("goes back to the previous room", async () => {
      await goTo("first");
      await goTo("second");
      await page.goBack();
      await shows(page, "h1", ["first"]);
      await page.goForward();
      await shows(page, "h1", ["second"]);
    });

    it("finds a room however its name is spelled, also from a link", async () => {
      await (await userAt(node, "Cy")).join("Design");
      await listsRoom("Design");
      await goTo("design", "Design");
      await goTo("room 1");
      await page.evaluate(() => location.assign("#room=DESIGN"));
      await shows(page, "h1", ["Design"]);
    });

    it("refuses a paste of 12,000 characters aloud, and keeps all of it", async () => {
      await goTo("paste");
      await page.focus("#text");
      await page.keyboard.insertText("x".repeat(12_000));
      await page.keyboard.press("Enter");
      await shows(page, "#problem, .text, #outbox li", [
        "A message can have at most 10000 characters, and this has 12000.",
      ]);
      assert.equal((await page.inputValue("#text")).length, 12_000);
    });

    it("tells two users of one name apart, and follows a change of name", async () => {
      const twins = await range(2, () => userAt(node, "Sam"));
      const rooms = await Promise.all(twins.map((twin) => twin.join("twins")));
      await goTo("twins");
      await shows(page, "#people .label", ["Ada", "Sam", "Sam"]);
      const tags = twins.map(({ now }) => `#${now.userId.slice(0, 4)}`);
      assert.deepEqual((await texts(page, "#people button .tag")).sort(), tags.toSorted());

      await page.locator("#people button", { hasText: tags[0] }).first().click();
      await shows(page, "#peers .label", ["Bob", "Sam"]);
      rooms[0].core.setPresence({ name: "Sue" });
      await shows(page, "h1, #peers .label", ["Sue", "Bob", "Sue"]);

      const inbox = twins[1].now.core.join("inbox", twins[1].now.userId);
      await (await twins[1].directWith(userId)).say("Sam", "Hi");
      await peer("Sam").click();
      await enter(page, "#text", "Hi");
      await enter(page, "#name", "Ada L");
      await eventuallyEqual(() => inbox.peers?.map(({ name }) => name), ["Ada L"]);
    });

    it("counts a click that is under way while the sidebar changes", async () => {
      await goTo("room 1");
      await shows(page, "#rooms .label", ["quiet", "room 1", "room 2", "tunnel", "void"]);
      const other = await userAt(node, "Cy");
      await page.hover("#rooms >> text=quiet");
      await page.mouse.down();
      await other.join("a new first row");
      await (await other.directWith(userId)).say("Cy", "Now");
      await shows(page, "#unread", ["1 unread"]);
      await page.evaluate(async () => {
        const list = now.core.rooms("channel", { limit: 30 });
        const isListed = ({ id }) => id === "a new first row";
        await new Promise((done) => list.on("change", (items) => items.some(isListed) && done()));
        list.close();
      });
      await page.mouse.up();
      await shows(page, "h1", ["quiet"]);
      await listsRoom("a new first row");
      await page.click("#unread");
      await shows(page, "h1, .text", ["Cy", "Now"]);
    });

    it("lists the people of a room of 59", async () => {
      await range(58, async (i) => (await userAt(node, `Fan ${i}`)).join("crowd"));
      await goTo("crowd");
      await page.click("text=Show more of 59");
      await eventuallyEqual(() => page.locator("#people .entry").count(), 59);
    });

    it("has a way to each of over 30 rooms", async () => {
      const other = await userAt(node, "Cy");
      await range(31, (i) => other.join(`zone ${i}`));
      await page.click("#next-rooms");
      await page.click("#rooms >> text=zone 40");
      await shows(page, "h1", ["zone 40"]);
      await page.click("#previous-rooms");
      await listsRoom("quiet");
      await enter(page, "#text", "A line that is long enough to wrap on the screen of a phone");
    });

    it("shows a direct message below a long list of rooms, on a phone, and in a hidden tab", async () => {
      const di = await writeFrom("Di");
      await shows(page, "#unread:visible", ["1 unread"]);
      await photograph("desktop");
      await page.setViewportSize({ width: 390, height: 760 });
      await photograph("phone");
      await page.click("#unread");
      await shows(page, "h1, .text, #unread:visible", ["Di", "Psst"]);
      await page.click("#menu");
      await photograph("menu");
      await page.setViewportSize({ width: 960, height: 620 });

      const hide = (hidden) =>
        page.evaluate((value) => {
          Object.defineProperty(document, "hidden", { value, configurable: true });
          document.dispatchEvent(new Event("visibilitychange"));
        }, hidden);
      await hide(true);
      await (await di.directWith(userId)).say("Di", "Still there?");
      await eventuallyEqual(() => page.title(), "(1) Di · NowBridge chat");
      await hide(false);
      await eventuallyEqual(() => page.title(), "Di · NowBridge chat");
    });

    it("keeps each of over 30 correspondents", async () => {
      await writeFrom("Earliest");
      await range(31, (i) => writeFrom(`Pal ${i}`));
      await reload(page);
      await shows(page, "#unread", ["32 unread"]);
      await peer("Earliest").click();
      await shows(page, "h1, .text", ["Earliest", "Psst"]);
    });

    it("keeps the reason and the conversation on the screen after a kick", async () => {
      await goTo("last words");
      await enter(page, "#text", "Oh");
      await shows(page, ".text", ["Oh"]);
      const inspector = await connectReady(`http://127.0.0.1:${adminPort}/inspector/nowjs`);
      await inspector.kick(await page.evaluate(() => now.core.clientId), "Be nice");
      await shows(page, "#link-state", ["Disconnected"]);
      await page.clock.runFor(10_000);
      assert.deepEqual(await texts(page, "#problem, .text"), [
        "Be nice. Reload the page to connect again.",
        "Oh",
      ]);
    });
  });
}
