// What the stored databases hold, and how to read a diary of DiaryVerticle.
import { connectReady, within } from "../support/index.js";

export const verticle = "DiaryVerticle";

export const ODD_ID = `it's "Grüße"/%41@😀`;

/** Enough for snapshots, and for changes after the last one. */
export const LINES = 250;

export const lineOf = (number) => `Line ${number}`.padEnd(100, ".");

export const VALUES = {
  text: "Grüße 😀\u0000",
  whole: 2 ** 53 - 1,
  fraction: -0.1,
  yes: true,
  nothing: null,
  date: new Date(86_400_000),
  bytes: Uint8Array.of(0, 255),
  nested: { list: [1, [2], { three: 3 }], empty: {} },
};

export const upTo = (count) => Array.from({ length: count }, (_, index) => index + 1);

export async function enter(node, id) {
  const diary = (await connectReady(node)).core.join("diary", id);
  await within(diary.ready(), `the room ${id}`);
  return diary;
}

/** The arguments of all posts in the history, oldest first. */
export async function historyOf(diary) {
  const posts = [];
  for (let page = { more: true, items: [] }; page.more; ) {
    page = await diary.core.history({ before: page.items[0]?.seq, limit: 100 });
    posts.unshift(...page.items.map(({ args }) => args));
  }
  return posts;
}
