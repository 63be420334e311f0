/** Each message reaches a session at most once, in its sender's order, and only as a member. */
export function checkDeliveries({ calls, hearings }, report) {
  const heard = new Map();
  for (const { session, call: id, from, time } of hearings) {
    if (!heard.has(session)) heard.set(session, { calls: new Set(), latest: new Map() });
    const { calls: seen, latest } = heard.get(session);
    const call = calls.get(id);
    const finding = { client: session.client, call: id };

    if (seen.has(id)) {
      report("repeated", finding);
      continue;
    }
    seen.add(id);
    if (latest.get(from) > id) report("reordered", { ...finding, after: latest.get(from) });
    else latest.set(from, id);

    // A call that failed may have gone on running until the message arrived.
    const sentBy = call?.resolved ? Math.min(call.settled, time) : time;
    if (!call || session.membership(call.room, call.invoked, sentBy) === "out") {
      report("stray", finding);
    }
  }
  return (session, call) => heard.get(session)?.calls.has(call.id);
}

/** A message whose call resolved reaches everyone who was a member throughout that call. */
export function checkCompleteness({ calls, sessions }, hasHeard, { tellWithin }, report) {
  for (const call of calls.values()) {
    if (call.op !== "say" || !call.resolved) continue;
    for (const session of sessions) {
      if (session.ending === "quit" || !session.openAt(call.settledAt)) continue;
      if (session.membership(call.room, call.invoked, call.settled) !== "in") continue;
      if (hasHeard(session, call)) continue;
      const finding = { client: session.client, call: call.id };
      if (tellWithin === undefined) report("lost", finding);
      else if (session.openAt(call.settledAt + tellWithin)) report("untoldGap", finding);
    }
  }
}
