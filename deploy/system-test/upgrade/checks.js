import assert from "node:assert/strict";

/** The outcomes that a call may have while a node is being killed. */
const AFTER_A_KILL = ["outcome_unknown", "not_sent"];

/** `risky(round)` says whether a node was killed around that round of this member. */
export function assertCallsSettledTruly({ name, calls, rounds }, risky) {
  assert.equal(calls.length, 4 * rounds);
  for (const call of calls) {
    const about = `${name}: ${JSON.stringify(call)}`;
    if (call.error) assert.ok(AFTER_A_KILL.includes(call.error) && risky(call.round), about);
    else if (call.kind === "read" || call.kind === "ask")
      assert.equal(call.value, call.round, about);
  }
}

/** What the sender's calls of one kind caused arrived once and in order, if they resolved. */
export function assertArrivedOnce(sender, kind, arrivals, receiver) {
  const rounds = arrivals.filter(({ from }) => from === sender.name).map(({ round }) => round);
  const about = `"${kind}" from ${sender.name} to ${receiver}`;
  const misplaced = rounds.filter((round, index) => index > 0 && round <= rounds[index - 1]);
  assert.deepEqual(misplaced, [], `Repeated or reordered: ${about}`);

  const arrived = new Set(rounds);
  const calls = sender.calls.filter((call) => call.kind === kind);
  const lost = calls.filter(({ error, round }) => !error && !arrived.has(round));
  assert.deepEqual(lost, [], `Lost: ${about}`);
  const stray = calls.filter(({ error, round }) => error === "not_sent" && arrived.has(round));
  assert.deepEqual(stray, [], `Arrived though not sent: ${about}`);
}
