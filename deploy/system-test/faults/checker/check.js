import { checkCalls } from "./calls.js";
import { checkCompleteness, checkDeliveries } from "./messages.js";
import { checkMembers, checkSessions, checkVariables } from "./state.js";
import { readTimeline } from "./timeline.js";

/** Each kind of violation, and its name in a summary. */
export const KINDS = {
  lost: "lost messages",
  untoldGap: "gaps that the client was not told of",
  repeated: "repeated messages",
  reordered: "reordered messages and writes",
  stray: "messages to non-members",
  unsettled: "unsettled calls",
  ranTwice: "calls run twice",
  wrongOutcome: "calls with a wrong outcome",
  ghost: "ghost members",
  missingMember: "missing members",
  diverged: "diverged variables",
  lostWrite: "lost writes",
  notResumed: "sessions given up without need",
  falseLeave: "leaves that nobody asked for",
};

/**
 * Returns the violations in a history, each with its `kind`. The events, by `type`:
 *
 * - `session {client, id}`: a client's first session began.
 * - `told {client, id, at}`: it heard `resumed: false`, and has a new id.
 * - `quit {client, at}`: it went away for good.
 * - `invoke {client, call, op, room}`: it called `say`, `note`, `ask`, `join` or `leave`. Calls are
 *   numbered in the order they are made.
 * - `settle {call, outcome, value, at}`: the outcome is "ok" or an error code.
 * - `ran {call, where}`: the call's function ran on the "server", or in the "page" that was asked.
 * - `hear {client, call, from}`: the message of a `say` by session `from` arrived.
 * - `left {id, room}`: a node fired a leave, or for the room "everyone" a disconnect.
 * - `audit {node, members, variables}`, `view {client, variables}`: the final state, by room.
 *
 * With `tellWithin`, the run may have exceeded what a resume covers, so a session may miss messages
 * if it is told within that many milliseconds. Without it, nothing may be missed.
 */
export function checkHistory(history, options = {}) {
  const timeline = readTimeline(history);
  const violations = [];
  const report = (kind, details) => violations.push({ kind, ...details });

  const hasHeard = checkDeliveries(timeline, report);
  checkCompleteness(timeline, hasHeard, options, report);
  checkCalls(timeline, options, report);
  checkMembers(timeline, report);
  checkVariables(timeline, report);
  checkSessions(timeline, options, report);
  return violations;
}
