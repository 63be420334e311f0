// Checked by `npm run typecheck`, never run.

import * as react from "../src/frameworks/react.js";
import * as vue from "../src/frameworks/vue.js";
import { connect, listen, type RemoteFunction } from "../src/index.js";

interface Server {
  say(text: string): Promise<number>;
  admin: { ticker: () => Promise<RemoteFunction> };
  todos: { text: string }[];
}

interface Page {
  name: string;
  hear: (text: string) => void;
}

const now = connect<Server, Page>(["http://a.test/nowjs"], { transports: ["xhr-polling"] });
now.hear = (text) => text.toUpperCase();
now.todos.push({ text: now.name });
(await now.say.withTimeout(5)("hi")).toFixed();
(await now.admin.ticker()).keep().release();
now.core.watch("todos", (todos) => todos?.[0]?.text.length);
now.core.on("reconnect", ({ resumed }) => resumed);
connect("http://a.test/nowjs").anything.goes(1);

// @ts-expect-error: a wrong argument
now.say(1);
// @ts-expect-error: no such function
now.shout("hi");
// @ts-expect-error: a wrong function for the page
now.hear = (count: number) => count;
// @ts-expect-error: a snapshot cannot be changed
now.core.get("todos")?.push({ text: "" });
// @ts-expect-error: no such event
now.core.on("gone", () => {});

interface Table {
  bid(amount: number): Promise<void>;
  bids?: number[];
}

const table = now.core.join<Table, { placed: (amount: number) => void }>("table", "42");
table.placed = (amount) => amount.toFixed();
await table.bid.withTimeout(5)(table.bids?.[0] ?? 1);
await table.bid.withOptimisticUpdate((draft, amount) => draft.bids?.push(amount)).withTimeout(5)(1);
table.core.remote("bid").withOptimisticUpdate((draft) => delete draft.bids)(1);
now.core.join("table", "42").any.withOptimisticUpdate(() => {});
now.core
  .join("table", "42")
  .core.remote("any")
  .withOptimisticUpdate((draft, n) => draft.n.add(n));
// @ts-expect-error: an argument has the type that the room's function gives it
table.bid.withOptimisticUpdate((_, amount) => amount.length);
// @ts-expect-error: a draft has no functions
table.bid.withOptimisticUpdate((draft) => draft.bid);
table.core.watch("bids", (bids) => bids?.length);
table.core.on("presence", (members) => members[0]?.away);
const untyped = now.core.join("table", "42", { args: ["invitation"], history: 50 });
untyped.placed = () => untyped.bid(untyped.high + 1);

// @ts-expect-error: a wrong argument
table.bid("1");
// @ts-expect-error: no page writes a room's variables
table.bids?.push(1);
// @ts-expect-error: an event of the link, not of a room
table.core.on("reconnect", () => {});

(await now.core.remote("say").withTimeout(5)("hi")).toFixed();
(await now.core.remote("admin.ticker")()).keep();
await table.core.remote("bid")(1);
await untyped.core.remote("anything")(1, "two");
listen(now, "hear", (text) => text.toUpperCase())();
listen(untyped, "placed", (amount) => amount + 1);
now.core.on("close", ({ code }) => code)();

// @ts-expect-error: a wrong argument
now.core.remote("say")(1);
// @ts-expect-error: no such function
now.core.remote("shout")("hi");
// @ts-expect-error: a variable
now.core.remote("todos")();
// @ts-expect-error: a wrong listener
listen(now, "hear", (count: number) => count);
// @ts-expect-error: no such page function
listen(table, "hear", () => {});

interface Lobby {
  stake: number;
  names: string[];
}

const lobby = now.core.rooms<Lobby>("table", { where: { stake: 5 }, limit: 10, after: "42" });
lobby.on("change", (items) => items[0]?.summary.stake.toFixed());
now.core.rooms("table").items[0]?.summary.any.thing;
const matched = await now.core.joinAny<Table>("table", { where: { stake: 5 }, history: 1 });
matched.core.on("amend", ({ seq, args }) => seq + (args?.length ?? 0));
now.core.get("todos.0.text")?.toUpperCase();
now.core.get(["todos", 0, "text"])?.toUpperCase();
now.core.get("not.declared") as null;
now.core.get(["a", "b"].map(String)) as null;

// @ts-expect-error: a summary cannot be changed
lobby.items[0]?.summary.names.push("Ada");
// @ts-expect-error: only text, numbers and booleans can be matched
now.core.rooms("table", { where: { names: ["Ada"] } });
// @ts-expect-error: a wrong argument
matched.bid("1");

export function useInReact() {
  react.useRooms<Lobby>(now, "table", { limit: 5 }).items[0]?.summary.stake.toFixed();
  react.useNow(now, "todos.0.text")?.toUpperCase();
  react.useNow(now, "todos")?.[0]?.text.toUpperCase();
  react.useNow(untyped, "any.thing")?.goes();
  const { room } = react.useRoom<Table, { placed(amount: number): void }>(now, "table", "42");
  react.useNow(room, "bids")?.[0]?.toFixed();
  react.usePageFunction(room, "placed", (amount) => amount.toFixed());
  const bid = react.useOptimisticCall(room, "bid", (draft, amount) => draft.bids?.push(amount));
  bid(1).then();
  // @ts-expect-error: a wrong argument
  bid("1");
  // @ts-expect-error: a wrong value for the variable
  react.useOptimisticCall(room, "bid", (draft) => draft.bids?.push("1"));
  react.usePresence(room)[0]?.away;
  react.useLinkState(now) satisfies string;
  // @ts-expect-error: a snapshot cannot be changed
  react.useNow(now, "todos")?.push({ text: "" });
  // @ts-expect-error: a wrong listener
  react.usePageFunction(room, "placed", (text: string) => text);
}

export function useInVue() {
  vue.useRooms<Lobby>(now, "table", () => ({ limit: 5 })).items.value[0]?.summary.stake.toFixed();
  vue.useNow(now, ["todos", 0]).value?.text.toUpperCase();
  vue.useNow(now, "todos").value?.[0]?.text.toUpperCase();
  const { room } = vue.useRoom<Table, { placed(amount: number): void }>(now, "table", () => "42");
  vue.useNow(room, "bids").value?.[0]?.toFixed();
  vue.usePageFunction(room, "placed", (amount) => amount.toFixed());
  vue.usePageFunction(now, "hear", (text) => text.length);
  const bid = vue.useOptimisticCall(room, "bid", (draft, amount) => draft.bids?.push(amount));
  bid(1).then();
  // @ts-expect-error: a wrong argument
  bid("1");
  // @ts-expect-error: a wrong value for the variable
  vue.useOptimisticCall(room, "bid", (draft) => draft.bids?.push("1"));
  vue.usePresence(room).value[0]?.away;
  // @ts-expect-error: a wrong argument
  room.value?.bid("1");
  // @ts-expect-error: a wrong listener
  vue.usePageFunction(room, "placed", (text: string) => text);
}
