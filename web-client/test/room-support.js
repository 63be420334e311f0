// The room "table" 42 of the scripted server.
import assert from "node:assert/strict";
import { connected } from "./support.js";

export const ROOMS = { rooms: 1 };
export const room = (...message) => ["room", "table", "42", ...message];
export const post = (seq) => ({ seq, at: 1000 + seq, path: ["placed"], args: [seq] });
export const posts = (from, to) => Array.from({ length: to - from + 1 }, (_, i) => post(from + i));
export const member = (clientId, more) => ({
  ...{ clientId, userId: null, away: false, data: null },
  ...more,
});

export const error = (code) => ({ $error: { name: "Error", message: "No", code } });
export const listed = (id, members = 1) => ({ id, members, summary: { stake: 5 } });

export const state = (n, fields) =>
  room("state", n, {
    ...{ epoch: "e", seq: 7, post: 0, values: {}, functions: ["bid"], posts: [], more: false },
    presence: { count: 1, all: [member("me")] },
    ...fields,
  });

/** The room messages that the client has sent since the last look, from their kind on. */
export async function asked({ socket }) {
  const sent = (await socket.sent()).filter(([type]) => type === "room");
  for (const [, , , kind, , fields] of sent.filter((each) => /join|attach/.test(each[3]))) {
    assert.equal(fields.compact, 1, `Every ${kind} asks for compact turns`);
    delete fields.compact;
  }
  return sent.map((each) => each.slice(3));
}

/** The calls under `core` that the client has sent since the last look: id, name and arguments. */
export async function called({ socket }) {
  const calls = (await socket.sent()).filter(([type, , to]) => type === "call" && to[0] === "core");
  return calls.map(([, id, [, name], args]) => [id, name, ...args]);
}

/** Joins, and gives the room with the list of what its page is told. */
export function join(now, options) {
  const table = now.core.join("table", "42", options);
  const heard = [];
  table.placed = (value) => heard.push(value);
  table.core.on("reset", () => heard.push("reset"));
  table.core.on("leave", ({ code }) => heard.push(code));
  return { table, heard };
}

/** A client that is a member. Its join had the number 1. */
export async function seated(t, fields, options) {
  const scene = await connected(t, {}, { terms: ROOMS, ...options });
  Object.assign(scene, join(scene.now, { args: ["invitation"] }));
  await asked(scene);
  scene.socket.say(state(1, fields));
  await scene.table.ready();
  return scene;
}
