// What the tests of the chat's page do, as its users would.
import { randomUUID } from "node:crypto";
import { connectReady, eventuallyEqual } from "../support/index.js";

export const texts = (page, selector) => page.locator(selector).allTextContents();

export const shows = (page, selector, expected, options) =>
  eventuallyEqual(() => texts(page, selector), expected, options);

/** Types as a user does. Firefox fires `change` only for real keys, in the window with the focus. */
export async function enter(page, selector, text) {
  await page.bringToFront();
  await page.waitForSelector(`${selector}:enabled`);
  await page.locator(selector).selectText();
  await page.keyboard.type(text);
  await page.keyboard.press("Enter");
}

export async function reload(page) {
  await page.reload();
  await page.waitForSelector("#people .entry");
}

/** A user without a browser. `join` and `directWith` give a room that is ready. */
export async function userAt(target, name) {
  const now = await connectReady(target, { auth: { chatKey: randomUUID() } });
  const join = async (id, type = "channel") => {
    const room = now.core.join(type, id, { args: [name] });
    room.core.setPresence({ name });
    await room.ready();
    return room;
  };
  const directWith = (userId) => join([now.userId, userId].sort().join("-"), "direct");
  return { now, join, directWith };
}
