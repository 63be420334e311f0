/** Every call settles once, runs at most once, and has an outcome that is true of what ran. */
export function checkCalls({ calls, sessions }, { tellWithin }, report) {
  const told = new Set(sessions.filter((s) => s.ending === "told").map((s) => s.client));
  for (const call of calls.values()) {
    const { id, op, outcomes, runs } = call;
    const finding = { client: call.client, call: id, op, outcomes };

    if (outcomes.length !== 1) report("unsettled", finding);
    if (runs.server > 1 || runs.page > 1) report("ranTwice", finding);
    if (!isTruthful(call)) report("wrongOutcome", { ...finding, value: call.value });
    else if (tellWithin === undefined && outcomes.some(isAvoidable))
      report("wrongOutcome", finding);

    // A page writes the call's number just before it says something, and the function returns what
    // it read. Only a new session may be ahead: its hello carries the latest value.
    if (op === "say" && call.resolved) {
      const ordered = call.value === id || (call.value > id && told.has(call.client));
      if (!ordered) report("reordered", { ...finding, sawWrite: call.value });
    }
  }
}

function isTruthful({ id, op, resolved, outcomes, runs, value }) {
  if (outcomes[0] === "not_sent") return runs.server === 0;
  if (!resolved) return true;
  return runs.server > 0 && (op !== "ask" || (runs.page > 0 && value === id));
}

/** While nodes fail one at a time, a kill is the only excuse for a failed call. */
function isAvoidable(outcome) {
  return outcome !== "ok" && outcome !== "outcome_unknown";
}
