import { launchBrowser } from "../../support/index.js";
import { MOMENTS, startRelay } from "../../support/relay.js";
import { inBrowser } from "./clients.js";
import { Member } from "./member.js";
import { seededRandom } from "./random.js";

const TRANSPORTS = ["xhr-polling", "xhr-streaming", "websocket"];
/** How often the relays of each page are set to break a connection. */
const BREAK_INTERVAL = 1500;
/** One that ends the link and one during the resume. More could outlast the resume window. */
const MOST_IN_A_ROW = 2;

/** The members that are pages in Chromium. Each reaches the nodes through relays of its own. */
export class Pages {
  members = [];
  #relays = new Map();
  #browser;
  #timer;

  async enter(nodes, run) {
    this.#browser ??= await launchBrowser();
    const index = this.members.length;
    const transport = TRANSPORTS[index % TRANSPORTS.length];
    const name = `${transport}-${index}`;
    const relays = await Promise.all(nodes.map(startRelay));
    this.#relays.set(name, relays);
    this.members.push(await Member.enter(name, inBrowser(this.#browser, relays, transport), run));
  }

  startBreaking(seed, history) {
    const random = seededRandom(seed);
    const inARow = new Map();
    this.#timer = setInterval(() => {
      for (const { name: client, connected } of this.members) {
        if (connected) inARow.set(client, 0);
        if (inARow.get(client) >= MOST_IN_A_ROW) continue;
        const relays = this.#relays.get(client);
        const moment = random.pick(Object.keys(MOMENTS));
        const broken = Promise.race(relays.map((relay) => relay.breakAt(moment)));
        broken.then(() => {
          inARow.set(client, inARow.get(client) + 1);
          history.add({ type: "break", client, moment });
          for (const relay of relays) relay.disarm();
        });
      }
    }, BREAK_INTERVAL);
  }

  stopBreaking() {
    clearInterval(this.#timer);
    for (const relay of [...this.#relays.values()].flat()) relay.disarm();
  }

  async stop() {
    this.stopBreaking();
    await this.#browser?.close();
    for (const relay of [...this.#relays.values()].flat()) relay.close();
  }
}
