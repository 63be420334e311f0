/**
 * What each client does, against ControlVerticle or RoomsVerticle. A page runs this function's text, so it must use
 * nothing else of this file.
 */
export function workload(now, name) {
  const report = { name, rounds: 0, calls: [], heard: [], asked: [], reconnects: [] };
  const rooms = new Map();
  const inRooms = {};
  let running;
  let stopping = false;

  now.profile = { name, tags: ["set", "once"] };
  now.hear = (from, round) => void report.heard.push({ from, round });
  now.answer = (from, round) => {
    report.asked.push({ from, round });
    return round;
  };
  now.core.on("reconnect", ({ resumed }) => report.reconnects.push(resumed));

  const track = (kind, round, call) =>
    call.then(
      (value) => report.calls.push({ kind, round, value }),
      (error) => report.calls.push({ kind, round, error: error.code ?? String(error) }),
    );

  function enter(id) {
    const room = now.core.join("counter", id);
    const seen = { results: [], errors: [], counted: [], alarms: [], breaks: [] };
    room.counted = (count) => void seen.counted.push(count);
    for (const event of ["reset", "leave"]) room.core.on(event, () => seen.breaks.push(event));
    rooms.set(id, room);
    inRooms[id] = seen;
    return room.ready();
  }

  async function playIn(id, round) {
    const [room, seen, alarm] = [rooms.get(id), inRooms[id], `${name} ${round}`];
    try {
      // The alarm is far enough ahead that some are set on one node and ring on another.
      const [count] = await Promise.all([room.add(), room.remind(alarm, 1_000)]);
      seen.results.push(count);
      seen.alarms.push(alarm);
    } catch (error) {
      seen.errors.push(`${error.code}: ${error.message}`);
    }
  }

  async function playRound(partner) {
    const round = report.rounds + 1;
    now.turn = round;
    await Promise.all([
      track("read", round, now.read("turn")),
      track("say", round, now.sendTo("room", "hear", name, round)),
      track("note", round, now.setIn("room", `latest.${name}`, round)),
      track("ask", round, now.callClient(partner, "answer", name, round)),
      rooms.size > 0 && playIn([...rooms.keys()][round % rooms.size], round),
    ]);
    report.rounds = round;
  }

  return {
    async join(roomIds) {
      await now.ready();
      await now.join("room");
      await Promise.all(roomIds.map(enter));
      return now.core.clientId;
    },
    start(partner) {
      running = (async () => {
        while (!stopping) {
          await playRound(partner);
          await new Promise((resolve) => setTimeout(resolve, 400));
        }
      })();
    },
    async stop() {
      stopping = true;
      await running;
    },
    status: () => ({ node: now.core.node, state: now.core.state, rounds: report.rounds }),
    report() {
      for (const [id, room] of rooms) {
        const { count, rung = [], left = [] } = room;
        Object.assign(inRooms[id], { count, rung: [...rung], left: [...left] });
      }
      return { ...report, rooms: inRooms, id: now.core.clientId };
    },
    variable: (path) => JSON.parse(JSON.stringify(now.core.get(path) ?? null)),
    close: () => now.core.close(),
  };
}
