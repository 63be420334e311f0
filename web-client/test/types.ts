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
