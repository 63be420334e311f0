/**
 * Indexes a history for the checks. One process records the events, so an event's position in the
 * history is its logical time. See `checkHistory` for the events.
 */
export function readTimeline(history) {
  const timeline = { calls: new Map(), sessions: [], hearings: [], audits: [], endings: [] };
  const current = new Map();
  const changingRooms = new Set();

  const open = ({ client, id }) => {
    const session = new Session(client, id);
    current.set(client, session);
    timeline.sessions.push(session);
    return session;
  };

  const readers = {
    session: open,
    told(event, time) {
      current.get(event.client).end("told", event.at);
      const session = open(event);
      for (const call of changingRooms) {
        if (call.client === event.client) session.note(call.room, "maybe", time);
      }
    },
    quit: (event) => current.get(event.client).end("quit", event.at),
    invoke({ call: id, client, op, room }, time) {
      const call = {
        id,
        client,
        op,
        room,
        invoked: time,
        outcomes: [],
        runs: { server: 0, page: 0 },
      };
      timeline.calls.set(id, call);
      if (op !== "join" && op !== "leave") return;
      changingRooms.add(call);
      current.get(client).note(room, "maybe", time);
    },
    settle({ call: id, outcome, value, at }, time) {
      const call = timeline.calls.get(id);
      call.outcomes.push(outcome);
      Object.assign(call, { settled: time, settledAt: at, resolved: outcome === "ok", value });
      if (changingRooms.delete(call) && call.resolved) {
        current.get(call.client).note(call.room, call.op === "join" ? "in" : "out", time);
      }
    },
    ran: ({ call, where }) => timeline.calls.get(call).runs[where]++,
    hear: ({ client, call, from }, time) =>
      timeline.hearings.push({ session: current.get(client), call, from, time }),
    view: ({ client, variables }) => Object.assign(current.get(client), { variables }),
    audit: (event) => timeline.audits.push(event),
    left: (event) => timeline.endings.push(event),
  };

  for (const [time, event] of history.entries()) readers[event.type]?.(event, time);
  return timeline;
}

/** One session of one client, and what the client knew of its own rooms at each time. */
class Session {
  #rooms = new Map();

  constructor(client, id) {
    this.client = client;
    this.id = id;
  }

  end(how, at) {
    this.ending = how;
    this.endedAt = at;
  }

  note(room, state, time) {
    if (!this.#rooms.has(room)) this.#rooms.set(room, []);
    this.#rooms.get(room).push({ state, time });
  }

  /** "in" or "out" if that was certain for the whole span, or else "maybe". */
  membership(room, from = Infinity, to = from) {
    if (room === "everyone") return "in";
    const last = this.#rooms.get(room)?.findLast((change) => change.time <= to);
    if (!last) return "out";
    return last.time <= from ? last.state : "maybe";
  }

  /** Whether the session was still open at a time on the clock. */
  openAt(at) {
    return !this.ending || at < this.endedAt;
  }
}
