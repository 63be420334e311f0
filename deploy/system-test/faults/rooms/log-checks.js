// Checks of the history that each room has kept, against the calls that were made.

/** Post times and alarms use the same clock, but a handler reads it more than once. */
const CLOCK_SLACK = 250;
const CALLS = ["add", "remind", "fail"];

export function checkLog(audit, timeline, seats, report) {
  const { room, log } = audit;
  for (const [index, turn] of log.entries()) {
    if (turn.n !== index + 1 || turn.after !== (log[index - 1]?.mark ?? "")) {
      report("brokenChain", { room, turn });
    }
  }
  checkRuns(audit, timeline, report);
  checkAlarms(audit, timeline, report);
  checkSeats(audit, timeline, seats, report);
}

export function checkCalls({ calls, kept, stays, wasSplit, lackedQuorum, lostCaller }, report) {
  const ran = new Map();
  for (const turn of kept.values()) if (CALLS.includes(turn.cause)) ran.set(turn.subject, turn);
  for (const call of calls.values()) {
    const { outcome, op, value } = call;
    const turn = ran.get(call.call);
    const maySplit = wasSplit(call.at, call.settledAt);
    if (outcome === (op === "fail" ? "refused" : "ok")) {
      if (op === "fail" || turn?.mark === value || maySplit) continue;
      report(turn ? "wrongOutcome" : "lost", { ...call, kept: turn?.mark });
    } else if (!outcome || outcome === "ok") {
      report("wrongOutcome", call);
    } else if (outcome === "full" && !turn && wasRefused(stays.get(call.stay))) {
      // It waited behind the join that a new session makes, and shares that join's error.
    } else if (outcome === "unavailable" && lackedQuorum(call.at, call.settledAt)) {
      if (turn) report("wrongOutcome", { ...call, kept: turn.mark });
    } else if (lostCaller(call)) {
      if (outcome === "not_sent" && turn) report("wrongOutcome", { ...call, kept: turn.mark });
    } else if (!(maySplit && wasDropped(stays.get(call.stay), outcome))) {
      report(outcome === "outcome_unknown" ? "unknownOutcome" : "wrongOutcome", call);
    }
  }
}

const wasRefused = (stay) => stay?.events.some(({ code }) => code === "full");

/** The version that a member came to may never have had its join. */
function wasDropped(stay, outcome) {
  const isFate = ["outcome_unknown", "not_member", "full"].includes(outcome);
  return isFate && stay?.events.some(({ type }) => ["reset", "ended", "leaving"].includes(type));
}

function checkRuns({ room, log }, { calls }, report) {
  const ran = new Set();
  const latest = new Map();
  for (const turn of log.filter(({ cause }) => CALLS.includes(cause))) {
    const { call, client } = calls.get(turn.subject);
    if (turn.cause === "fail") report("notUndone", { room, turn });
    if (ran.has(call)) report("repeated", { room, turn });
    // The calls that a node is asked to make reach it on connections of their own, in any order.
    else if (client && call < latest.get(client)) report("reordered", { room, client, turn });
    ran.add(call);
    latest.set(client, call);
  }
}

function checkAlarms({ room, log }, { calls, rung }, report) {
  const due = new Map();
  for (const turn of log) {
    const call = turn.subject;
    if (turn.cause === "remind") due.set(call, turn.madeAt + calls.get(call).delay);
    if (turn.cause !== "alarm") continue;
    if (calls.get(call).op === "fail") report("notUndone", { room, turn });
    else if (!due.has(call)) report("repeated", { room, turn });
    else if (!rung.has(call)) report("missedAlarm", { room, turn, wokenByAudit: true });
    else if (turn.madeAt < due.get(call) - CLOCK_SLACK) report("missedAlarm", { room, turn });
    due.delete(call);
  }
  for (const call of due.keys()) report("missedAlarm", { room, call });
}

function checkSeats({ room, log, members }, { stays }, seats, report) {
  const seated = new Set();
  for (const turn of log) {
    const { cause, subject: id } = turn;
    if (cause === "leave" && !seated.delete(id)) report("wrongSeat", { room, turn });
    if (cause !== "join") continue;
    if (seated.has(id)) report("wrongSeat", { room, turn });
    else if (seated.size >= seats) report("notUndone", { room, turn });
    seated.add(id);
  }
  const auditor = log.find(({ cause }) => cause === "audit")?.subject;
  const holders = [...stays.values()].flatMap(({ view }) => (view?.room === room ? view.id : []));
  for (const id of new Set([...seated, ...members, ...holders])) {
    if (id === auditor) continue;
    if (seated.has(id) !== members.includes(id)) report("wrongSeat", { room, id });
    else if (!holders.includes(id)) report("leakedSeat", { room, id });
    else if (!seated.has(id)) report("disturbed", { room, id, unseated: true });
  }
}
