import { commonRows, measure, spread, tabulate } from "../harness/summary.js";
import { KINDS } from "./check.js";

/** The figures of a run of rooms, from its events. */
export function measureRooms(events) {
  const ofType = (type) => events.filter((event) => event.type === type);
  const turns = ofType("audit").flatMap(({ log }) => log);
  const kept = new Set(turns.map(({ mark }) => mark));
  const heard = new Set(ofType("hear").map(({ mark }) => mark));
  const caused = (cause) => turns.filter((turn) => turn.cause === cause).length;
  const moves = turns.filter(({ mark, after }) => after && mark[0] !== after[0]).length;
  const invokedAt = new Map(ofType("invoke").map(({ call, at }) => [call, at]));
  return {
    ...measure(events),
    outages: ofType("step").filter(({ fault }) => fault === "outage").length,
    blackouts: ofType("step").filter(({ fault }) => fault === "blackout").length,
    turns: turns.length,
    moves,
    joins: caused("join"),
    refusedJoins: ofType("ended").filter(({ code }) => code === "full").length,
    alarms: caused("alarm"),
    resets: ofType("reset").length,
    discarded: [...heard].filter((mark) => !kept.has(mark)).length,
    takeovers: ofType("takenOver").map(({ after }) => after),
    waits: ofType("settle").map(({ call, at }) => at - invokedAt.get(call)),
  };
}

/** The result of `runRoomFaults` as text. */
export function summariseRooms(result) {
  const figures = measureRooms(result.events);
  return tabulate(result, KINDS, [
    ...commonRows(figures),
    ["blackouts", figures.blackouts],
    ["restarts of the database", figures.outages],
    ["turns kept", figures.turns],
    ["turns seen in a discarded version", figures.discarded],
    ["moves of rooms", figures.moves],
    ["joins; refused", `${figures.joins}; ${figures.refusedJoins}`],
    ["alarms", figures.alarms],
    ["resets", figures.resets],
    ["until the majority runs every room", spread(figures.takeovers)],
    ["until a call settles", spread(figures.waits)],
  ]);
}
