import assert from "node:assert/strict";
import { join } from "node:path";
import {
  assertIdle,
  closeClients,
  connectReady,
  eventually,
  eventuallyEqual,
  startPostgres,
  within,
} from "../../support/index.js";
import { Run } from "../harness/run.js";
import { checkRooms } from "./check.js";
import { LONGEST_ALARM, outcomeOf, PATIENCE, Player, ROOMS_EACH } from "./player.js";

const MEMBERS_PER_ROOM = 12;
/** One in this many turns to act goes to a node's own code. */
const SERVER_SHARE = 20;
/** Longer than a member may be away. */
const SETTLING_TIME = 75_000;
/** The violations that waiting can still mend. */
const TRANSIENT = ["diverged", "wrongPresence"];

/** Each gives the database, if the store is one. */
export const STORES = {
  hazelcast: () => undefined,
  postgres: ({ settings }) => startPostgres({ host: settings.network?.hub }),
  sqlite: ({ folder }) => ({ url: `jdbc:sqlite:${join(folder, "rooms.db")}` }),
};

/**
 * Runs clients that play in rooms under a schedule of faults, and checks R1 to R6.
 *
 * @param settings Those of `Run`, the name of a `store`, and a `quorum` for rooms
 */
export const runRoomFaults = (settings) => new RoomRun(settings).complete();

class RoomRun extends Run {
  /** Rooms that never have a member, so that only the store can wake them for their alarm. */
  #vacant = [];

  constructor(settings) {
    super(settings, `rooms-${settings.store}-seed-${settings.seed}`);
    const places = settings.clients * ROOMS_EACH;
    const length = Math.max(ROOMS_EACH + 1, Math.round(places / MEMBERS_PER_ROOM));
    this.rooms = Array.from({ length }, (_, index) => `room${index}`);
    // So few that some joins are refused.
    this.seats = Math.ceil(places / length) + 1;
  }

  async perform() {
    const { store, quorum, now } = this.settings;
    this.database = await STORES[store](this);
    await this.startNodes({
      verticle: "RoomFaultVerticle",
      // Calls outwait every fault, so a timeout means a room that is stuck.
      now: { callTimeout: 90_000, roomStore: this.database?.url, roomQuorum: quorum, ...now },
      app: { seats: this.seats },
    });
    await this.admitClients();
    await this.followSchedule();

    const isQuiet = () => this.history.pending === 0 && !this.members.some(({ moving }) => moving);
    await this.waitFor(isQuiet, PATIENCE.timeout);
    await this.#check();
    await this.#leaveNothingBehind();
    await this.#spareBystanders();
  }

  async stop() {
    await super.stop();
    await this.database?.close?.();
  }

  enter(name, links) {
    return Player.enter(name, links, this);
  }

  anyMember() {
    if (this.random.between(1, SERVER_SHARE) > 1) return super.anyMember();
    const node = this.random.pick(this.cluster.nodes);
    return { act: () => this.#callFrom(node) };
  }

  /** A mark starts with the name of the node that made it. */
  victimOf({ fault, node }, index) {
    const { nodes } = this.cluster;
    if (fault === "terminate" || node === undefined) return nodes[node];
    const room = this.rooms[index % this.rooms.length];
    const mark = this.members.find(({ stays }) => stays.has(room))?.stays.get(room).handle.mark;
    return nodes.find(({ name }) => mark?.startsWith(`${name}:`)) ?? nodes[node];
  }

  /** The majority must take over every room, or the run would show nothing about forks. */
  async whileSilent([node], since) {
    if (this.database) return;
    const add = (room) =>
      this.history.call({ node: node.name, op: "add", room }, (call) =>
        outcomeOf(ask(node, room, "add", call)),
      );
    const resolved = await Promise.all(this.rooms.map(add));
    assert.ok(resolved.every(Boolean), `A call failed on ${node.name}, which has the majority`);
    this.history.add({ type: "takenOver", after: this.history.now - since });
  }

  #callFrom(node) {
    const isAlarm = this.random.between(1, 8) === 1;
    const room = isAlarm ? `vacant${this.#vacant.length}` : this.random.pick(this.rooms);
    const op = isAlarm ? "remind" : "add";
    const delay = isAlarm ? this.random.between(0, LONGEST_ALARM) : undefined;
    if (isAlarm) this.#vacant.push(room);
    this.history.call({ node: node.name, op, room, delay }, (call) =>
      outcomeOf(ask(node, room, op, call, ...(isAlarm ? [delay] : []))),
    );
  }

  async #check() {
    const [node] = this.cluster.nodes;
    const views = () => this.members.flatMap((member) => member.views());
    const isSeated = async (room) =>
      (await ask(node, room, "members")).length ===
      views().filter((view) => view.room === room).length;
    const areSeated = async () => (await Promise.all(this.rooms.map(isSeated))).every(Boolean);
    await this.waitFor(areSeated, SETTLING_TIME);
    // An audit would wake a vacant room, so alarms must have rung before it.
    await this.waitFor(() => this.#haveAlarmsRung(), 3 * LONGEST_ALARM);
    const records = this.records();

    const { quorum = 1 } = this.settings;
    const mayFork = !this.database && 2 * quorum <= this.cluster.nodes.length;
    const rules = { seats: this.seats, mayFork, hasQuorum: quorum > 1 };
    const auditor = await connectReady(node);
    const audits = [];
    for (const room of [...this.rooms, ...this.#vacant]) audits.push(await audit(auditor, room));
    await this.waitFor(() => {
      this.events = this.history.events.concat(records, views(), audits);
      this.violations = checkRooms(this.events, rules);
      return !this.violations.some(({ kind }) => TRANSIENT.includes(kind));
    }, 15_000);
  }

  #haveAlarmsRung() {
    const rung = new Set(this.records().flatMap(({ type, call }) => (type === "rang" ? call : [])));
    const { events } = this.history;
    const awaited = new Set(events.flatMap(({ op, call }) => (op === "remind" ? call : [])));
    return events.every(
      ({ call, outcome }) => outcome !== "ok" || !awaited.has(call) || rung.has(call),
    );
  }

  async #leaveNothingBehind() {
    const { nodes } = this.cluster;
    closeClients();
    for (const room of this.rooms) await eventuallyEqual(() => ask(nodes[0], room, "members"), []);
    await assertIdle(nodes);
    for (const node of nodes) {
      await eventually(async () => {
        const { loaded, members, relayed } = (await node.stats()).rooms;
        assert.deepEqual([loaded, members, relayed], [0, 0, 0], `Rooms on ${node.name}`);
      });
      assert.doesNotMatch(node.log, /Internal error|cannot be run/, `See the log of ${node.name}`);
    }
  }

  /** R6: with one member, at least one node has nothing to do with a room. */
  async #spareBystanders() {
    const [home, ...others] = this.cluster.nodes;
    const costs = () => Promise.all(others.map(async (node) => (await node.stats()).rooms));
    const before = await costs();
    const room = (await connectReady(home)).core.join("chain", "private");
    await within(room.ready(), "a join");
    const mark = await room.add(0);
    for (const [index, after] of (await costs()).entries()) {
      const { name } = others[index];
      if (!mark.startsWith(`${name}:`)) assert.deepEqual(after, before[index], `Cost on ${name}`);
    }
  }
}

const ask = (node, id, path, ...args) => node.custom("room", { id, path, args });

/** Reads a room's whole history, which ends with the auditor's own join. */
async function audit(now, room) {
  const handle = now.core.join("chain", room, { args: ["auditor"] });
  await within(handle.ready(), `the audit of ${room}`, PATIENCE);
  const members = (await handle.core.members({ limit: 1000 })).items.map((it) => it.clientId);
  let log = [];
  for (let more = true; more; ) {
    const page = await handle.core.history({ before: log[0]?.seq, limit: 1000 });
    log = page.items.map(({ seq, at, args }) => ({ ...args[0], seq, madeAt: at })).concat(log);
    more = page.more;
  }
  // The members of the other rooms have yet to see the auditor in their presence.
  if (room.startsWith("vacant")) await handle.core.leave();
  return { type: "audit", room, log, members };
}
