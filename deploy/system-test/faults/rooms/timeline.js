/** How long after its links are back a side of a split may still serve its own version. */
const HEALING = 15_000;

/** Indexes a history for the checks. See `checkRooms` for the events. */
export function readTimeline(history, { mayFork, hasQuorum }) {
  const calls = new Map();
  const stays = new Map();
  const audits = new Map();
  const steps = [];
  const lostSessions = [];
  const downAt = new Map();
  const effects = [];
  const rung = new Set();

  const toStay = (event) => stays.get(event.stay).events.push(event);
  const toStaysOf = (event) => {
    for (const stay of stays.values()) if (stay.client === event.client) stay.events.push(event);
  };
  const readers = {
    joining: ({ stay, client, room }) => stays.set(stay, { stay, client, room, events: [] }),
    invoke: (event) => calls.set(event.call, { ...event }),
    settle({ call: id, outcome, value, at }) {
      const call = Object.assign(calls.get(id), { outcome, value, settledAt: at });
      stays.get(call.stay)?.events.push({ ...call, type: "settle" });
    },
    down: ({ client, at }) => downAt.set(client, at),
    // A client ends its calls when it hears of the loss, and says so once it has a new session.
    told(event) {
      lostSessions.push({ ...event, since: downAt.get(event.client) ?? event.at });
      toStaysOf(event);
    },
    quit: toStaysOf,
    step: (event) => steps.push({ ...event, until: Infinity }),
    mended: ({ at }) => Object.assign(steps.at(-1), { until: at }),
    view: (view) => Object.assign(stays.get(view.stay), { view }),
    audit: (event) => audits.set(event.room, event),
    effect: (event) => effects.push(event),
    rang: ({ call }) => rung.add(call),
  };
  for (const event of history) (readers[event.type] ?? (event.stay && toStay))?.(event);

  const during = (faults, from, to, matches = () => true) =>
    steps.some((s) => faults.includes(s.fault) && s.at <= to && from <= s.until && matches(s));
  const wasSilent = (from, to = from) =>
    during(["freeze", "partition", "blackout"], from - HEALING, to);
  const turns = [...audits.values()].flatMap(({ log }) => log);
  return {
    calls,
    stays,
    audits,
    effects,
    rung,
    lostSessions,
    /** The turns of the rooms' final versions, by mark. */
    kept: new Map(turns.map((turn) => [turn.mark, turn])),
    wasSilent,
    /** Whether a room may have had two versions at some time in a span. */
    wasSplit: (from, to) => mayFork && wasSilent(from, to),
    /** Whether a node may have lacked its quorum at some time in a span. */
    lackedQuorum: (from, to) => hasQuorum && wasSilent(from, to),
    /** Whether the node or the session that made a call ended under it. */
    lostCaller: ({ node, client, at, settledAt }) =>
      node
        ? during(["kill", "terminate"], at, settledAt, (step) => step.node === node)
        : lostSessions.some((it) => it.client === client && at <= it.at && it.since <= settledAt),
  };
}
