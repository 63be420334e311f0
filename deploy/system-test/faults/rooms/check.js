import { checkCalls, checkLog } from "./log-checks.js";
import { checkStay } from "./stay-checks.js";
import { readTimeline } from "./timeline.js";

/** Each kind of violation, and its name in a summary. */
export const KINDS = {
  notUndone: "R1 effects of handlers that threw",
  brokenChain: "R1 turns that miss the one before",
  torn: "R2 turns that arrived in parts",
  earlyReply: "R2 replies before their turn",
  reordered: "R2 reordered turns and calls",
  gap: "R2 turns that a member missed",
  diverged: "R2 members with another state",
  repeated: "R3 repeated effects",
  unknownOutcome: "R3 outcome_unknown without need",
  wrongOutcome: "R3 calls with a wrong outcome, or none",
  lost: "R4 lost effects",
  forked: "R4 forks",
  untoldFork: "R4 changes of version without reset",
  disturbed: "R5 needless resets and endings",
  notResumed: "R5 sessions given up without need",
  wrongSeat: "R5 joins and leaves that do not pair",
  leakedSeat: "R5 leaked seats",
  wrongPresence: "R5 wrong lists of presence",
  missedAlarm: "R5 missed and early alarms",
};

/**
 * Returns the violations in a history of rooms, each with its `kind`. A turn is what one run of a
 * handler posts: `{n, mark, after, cause, subject}`. A stay is one membership. The events, by `type`:
 *
 * - `joining {client, stay, room}`, `leaving {stay}`, `ended {stay, code}`.
 * - `hear {stay, shown, ...turn}`: a post arrived, while the variable `count` was `shown`.
 * - `echo {stay, mark}`: the send that follows each post arrived.
 * - `reset {stay}`, `state {stay, shown}`: a fresh state began to arrive, and has arrived.
 * - `invoke {call, op, room, delay}` with `client` and `stay` or with `node`, numbered in order.
 * - `settle {call, outcome, value}`: the outcome is "ok" or an error code, and the value a mark.
 * - `down`, `told`, `quit {client}`: its link broke, it heard `resumed: false`, it went for good.
 * - `step {fault, node}`, `mended`: a fault began, and the cluster is whole again.
 * - `rang {call}`, `effect {room, mark}`: a node ran `onAlarm`, or an `afterCommit`.
 * - `view {stay, id, mark, present}`, `audit {room, log, members}`: the final state.
 *
 * With `mayFork`, a room may have two versions while a node is frozen or cut off, and what happened
 * in one of them may be lost. With `hasQuorum`, a node may at such a time refuse a call or a join
 * with `unavailable`, which must then have had no effect.
 */
export function checkRooms(history, { seats, mayFork, hasQuorum }) {
  const timeline = readTimeline(history, { mayFork, hasQuorum });
  const violations = [];
  const report = (kind, details) => violations.push({ kind, ...details });

  for (const audit of timeline.audits.values()) checkLog(audit, timeline, seats, report);
  checkCalls(timeline, report);
  for (const stay of timeline.stays.values()) checkStay(stay, timeline, report);
  checkEffects(timeline, report);
  for (const { client, at } of timeline.lostSessions) {
    if (!timeline.wasSilent(at)) report("notResumed", { client, at });
  }
  return violations;
}

/** Records have no time, so any split excuses an effect of a turn that was not kept. */
function checkEffects({ effects, kept, wasSplit }, report) {
  const seen = new Set();
  for (const { room, mark } of effects) {
    if (seen.has(mark)) report("repeated", { room, afterCommit: mark });
    if (!kept.has(mark) && !wasSplit(0, Infinity)) report("lost", { room, afterCommit: mark });
    seen.add(mark);
  }
}
