// Checked by `npm run typecheck`, never run.
import { connect, type RemoteFunction } from "../src/index.js";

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
