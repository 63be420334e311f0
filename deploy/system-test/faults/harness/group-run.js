import { assertIdle, closeClients } from "../../support/index.js";
import { checkHistory } from "../checker/check.js";
import { inNode } from "./clients.js";
import { abridged } from "./history.js";
import { LARGE_VALUE, Member } from "./member.js";
import { Pages } from "./pages.js";
import { Run } from "./run.js";

const MEMBERS_PER_ROOM = 45;
/** Longer than a call's deadline, and than a heartbeat timeout followed by a resume window. */
const SETTLING_TIME = 50_000;
/** Longer than the longest partition and its healing. */
const TELL_WITHIN = 45_000;
/** The violations that waiting can still mend. */
const TRANSIENT = ["lost", "untoldGap", "ghost", "missingMember", "diverged", "lostWrite"];

/**
 * Runs clients that chat in groups under a schedule of faults, and checks what happened.
 *
 * @param settings Those of `Run`, and `pages` to open in Chromium and `megabytes` for `everyone`
 */
export const runFaults = (settings) => new GroupRun(settings).complete();

class GroupRun extends Run {
  pages = new Pages();

  constructor(settings) {
    super(settings, `seed-${settings.seed}`);
    const roomCount = Math.max(6, Math.round((settings.clients * 3) / MEMBERS_PER_ROOM));
    this.rooms = Array.from({ length: roomCount }, (_, index) => `room${index}`);
  }

  get everyone() {
    return [...this.members, ...this.pages.members];
  }

  async perform() {
    const { seed, now, pages = 0, megabytes = 0 } = this.settings;
    await this.startNodes({
      verticle: "FaultVerticle",
      // Each relay is an origin of its own.
      now: { allowedOrigins: ["*"], ...now },
      ...(megabytes > 0 && { heap: "512m" }),
    });
    for (let part = 0; part < (megabytes * 1e6) / LARGE_VALUE; part++) {
      const text = `${part} `.padEnd(LARGE_VALUE, "x");
      await this.cluster.nodes[0].everyone.set(`everyone.part${part}`, text);
    }
    await this.admitClients();
    for (let index = 0; index < pages; index++) await this.pages.enter(this.nodesFrom(index), this);
    this.pages.startBreaking(seed + 2, this.history);
    await this.followSchedule();

    this.pages.stopBreaking();
    await this.waitFor(() => this.history.pending === 0, SETTLING_TIME);
    await this.waitFor(async () => {
      await this.#check();
      return !this.violations.some(({ kind }) => TRANSIENT.includes(kind));
    }, SETTLING_TIME);
    await this.#leaveNothingBehind();
  }

  async stop() {
    await this.pages.stop();
    await super.stop();
  }

  enter(name, links) {
    return Member.enter(name, inNode(links), this, links);
  }

  /** The pages are few, and get a third of the turns. */
  anyMember() {
    const { members: pages } = this.pages;
    const isPage = pages.length > 0 && this.random.between(1, 3) === 1;
    return this.random.pick(isPage ? pages : this.members);
  }

  /** A node that has just started has few clients, and killing it would show little. */
  victimOf({ fault, node: index }) {
    if (fault !== "kill") return this.cluster.nodes[index];
    const clientsOn = (node) => this.members.filter(({ links }) => links.node === node).length;
    return this.nodesFrom(index).find((node) => clientsOn(node) >= this.members.length / 5);
  }

  async #check() {
    const audits = await Promise.all(this.cluster.nodes.map((node) => this.#audit(node)));
    const views = await Promise.all(this.everyone.map((member) => member.view()));
    this.events = this.history.events.concat(this.records(), views, audits);
    const { freezes, partitions } = this.settings;
    const options = freezes || partitions ? { tellWithin: TELL_WITHIN } : {};
    this.violations = checkHistory(this.events, options);
  }

  async #audit(node) {
    const members = { everyone: await node.everyone.members() };
    const variables = { everyone: await node.everyone.get("everyone") };
    for (const room of this.rooms) {
      members[room] = await node.group(room).members();
      variables[room] = await node.group(room).get(room);
    }
    return {
      type: "audit",
      node: node.name,
      members,
      variables: abridged(JSON.stringify(variables)),
    };
  }

  async #leaveNothingBehind() {
    closeClients();
    await Promise.all(this.pages.members.map(({ client }) => client.close()));
    await Promise.all(this.rooms.map((room) => this.cluster.nodes[0].removeGroup(room)));
    await assertIdle(this.cluster.nodes);
  }
}
