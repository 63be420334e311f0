// Runs on Hermes. Each check gives a value, which the test compares.
import { AppState } from "react-native";
import { now } from "./phone.js";

const next = (event) => new Promise((resolve) => now.core.on(event, resolve));
const failure = (promise) => promise.catch((error) => error.code ?? error.name);

globalThis.checks = {
  async start() {
    await now.ready();
    const lacking = [typeof TextDecoder, typeof URL, typeof Symbol.asyncIterator];
    return [typeof HermesInternal, lacking, now.title, await now.header("Authorization")];
  },

  async values() {
    const text = `\ufeff${"aé€😀".repeat(20_000)}`;
    const [bytes, date] = await Promise.all([
      now.echo(new Uint8Array([0, 255])),
      now.echo(new Date(5)),
    ]);
    now.list = [1];
    now.list.push({ two: 2 });
    const refused = await failure(now.core.remote("nothing")());
    return [(await now.echo(text)) === text, [...bytes], date.getTime(), now.list, refused];
  },

  async unhandled() {
    now.core.remote("nothing")();
    return (await next("error")).code;
  },

  async stream() {
    const items = [];
    for await (const item of now.news()) if (items.push(item) === 2) break;
    const stopping = new AbortController();
    const read = async () => {
      for await (const _ of now.news.withSignal(stopping.signal)()) stopping.abort();
    };
    return [items, await failure(read())];
  },

  async room() {
    const auction = now.core.join("auction", "thé");
    const [shown, heard] = [[], []];
    auction.placed = (amount) => heard.push(amount);
    auction.core.watch("bids", (bids) => shown.push(bids.join()));
    await auction.ready();
    const bid = auction.bid.withOptimisticUpdate((draft, amount) => {
      draft.bids = [...(draft.bids ?? []), amount];
    });
    await bid(1);
    const refused = await failure(bid(-2));
    const list = now.core.rooms("auction");
    await new Promise((resolve) => list.on("change", (items) => items[0] && resolve()));
    list.close();
    return [shown, heard, refused, list.items[0].id];
  },

  async wake() {
    const answer = now.echo("after sleep");
    const reconnected = next("reconnect");
    AppState.emit("change", "active");
    return [await reconnected, await answer];
  },

  close: async () => now.core.close() ?? now.core.state,
};
