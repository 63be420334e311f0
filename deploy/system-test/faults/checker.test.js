import assert from "node:assert/strict";
import { describe, test } from "node:test";
import { checkHistory, KINDS } from "./checker/check.js";

const GAPS_ALLOWED = { tellWithin: 1000 };

const invoke = (client, call, op) => ({ type: "invoke", client, call, op, room: "hall" });
const ran = (call, where = "server") => ({ type: "ran", call, where });
const settle = (call, outcome = "ok", value = call) => ({
  type: "settle",
  call,
  outcome,
  value,
  at: 0,
});
const done = (client, call, op) => [invoke(client, call, op), ran(call), settle(call)];
const failed = (client, call, op, code) => [invoke(client, call, op), settle(call, code)];
const hear = (client, call) => ({ type: "hear", client, call, from: "ada-1" });
const told = (client, at) => ({ type: "told", client, id: `${client}-2`, at });
const view = (client, hall) => ({ type: "view", client, variables: { hall } });
const audit = (node, members, variables = {}) => ({ type: "audit", node, members, variables });
const note = { notes: { ada: 2 } };

/** Ada and Bob connect and Bob joins the hall, before the given events. */
function kindsIn(events, options) {
  const opening = [
    { type: "session", client: "ada", id: "ada-1" },
    { type: "session", client: "bob", id: "bob-1" },
    ...done("bob", 1, "join"),
  ];
  return checkHistory([...opening, ...events.flat()], options).map(({ kind }) => kind);
}

const FAULTY = [
  ["lost", "a resolved message that never arrives", [done("ada", 2, "say")]],
  [
    "lost",
    "a message lost before the member left",
    [done("ada", 2, "say"), done("bob", 3, "leave")],
  ],
  ["untoldGap", "a gap that is never told", [done("ada", 2, "say")], GAPS_ALLOWED],
  ["untoldGap", "a gap told too late", [done("ada", 2, "say"), told("bob", 5000)], GAPS_ALLOWED],
  [
    "repeated",
    "a message that arrives twice",
    [done("ada", 2, "say"), hear("bob", 2), hear("bob", 2)],
  ],
  [
    "repeated",
    "a message of unknown outcome that arrives twice",
    [failed("ada", 2, "say", "outcome_unknown"), hear("bob", 2), hear("bob", 2)],
  ],
  [
    "reordered",
    "one sender's messages out of order",
    [done("ada", 2, "say"), done("ada", 3, "say"), hear("bob", 3), hear("bob", 2)],
  ],
  [
    "reordered",
    "a call that overtakes the write before it",
    [invoke("ada", 2, "say"), ran(2), settle(2, "ok", 1), hear("bob", 2)],
  ],
  [
    "stray",
    "a message sent after the member left",
    [done("bob", 2, "leave"), done("ada", 3, "say"), hear("bob", 3)],
  ],
  ["stray", "a message that nobody sent", [hear("bob", 9)]],
  ["unsettled", "a call that never settles", [invoke("ada", 2, "ask")]],
  ["ranTwice", "a call that runs twice on the server", [done("bob", 2, "join"), ran(2)]],
  [
    "ranTwice",
    "a call that runs twice in a page",
    [done("ada", 2, "ask"), ran(2, "page"), ran(2, "page")],
  ],
  ["wrongOutcome", "a resolved call that never ran", [invoke("bob", 2, "join"), settle(2)]],
  [
    "wrongOutcome",
    "an unsent call that ran",
    [failed("ada", 2, "ask", "not_sent"), ran(2)],
    GAPS_ALLOWED,
  ],
  [
    "wrongOutcome",
    "the answer to another call",
    [invoke("ada", 2, "ask"), ran(2), ran(2, "page"), settle(2, "ok", 7)],
  ],
  ["wrongOutcome", "a timeout while only one node failed", [failed("ada", 2, "ask", "timeout")]],
  [
    "ghost",
    "a member that has quit",
    [{ type: "quit", client: "bob" }, audit("A", { hall: ["bob-1"] })],
  ],
  [
    "ghost",
    "a member that has left the room",
    [done("bob", 2, "leave"), audit("A", { hall: ["bob-1"] })],
  ],
  [
    "ghost",
    "the old session of a client that started afresh",
    [told("bob", 0), audit("A", { everyone: ["ada-1", "bob-1", "bob-2"] })],
    GAPS_ALLOWED,
  ],
  [
    "missingMember",
    "a member that a node lacks",
    [audit("A", { hall: ["bob-1"] }), audit("B", { hall: [] })],
  ],
  [
    "diverged",
    "nodes that disagree",
    [view("bob", note), audit("A", {}, { hall: note }), audit("B", {}, { hall: null })],
  ],
  ["diverged", "a page that disagrees", [view("bob", {}), audit("A", {}, { hall: note })]],
  [
    "lostWrite",
    "a resolved write that is gone",
    [done("ada", 3, "note"), view("bob", note), audit("A", {}, { hall: note })],
  ],
  ["notResumed", "a new session while only one node failed", [told("bob", 0)]],
  ["falseLeave", "a leave of a client that stayed", [{ type: "left", id: "bob-1", room: "hall" }]],
];

const SOUND = [
  [
    "messages that arrive once and in order",
    [done("ada", 2, "say"), done("ada", 3, "say"), hear("bob", 2), hear("bob", 3)],
  ],
  [
    "messages of unknown outcome that arrive or not",
    [
      failed("ada", 2, "say", "outcome_unknown"),
      failed("ada", 3, "say", "outcome_unknown"),
      hear("bob", 3),
    ],
  ],
  [
    "a message missed by a member that left during the call",
    [invoke("ada", 2, "say"), done("bob", 3, "leave"), ran(2), settle(2)],
  ],
  [
    "either membership after a leave of unknown outcome",
    [
      failed("bob", 2, "leave", "outcome_unknown"),
      done("ada", 3, "say"),
      { type: "left", id: "bob-1", room: "hall" },
      audit("A", { hall: [] }),
    ],
  ],
  ["a gap that is told in time", [done("ada", 2, "say"), told("bob", 500)], GAPS_ALLOWED],
  [
    "variables that agree",
    [done("ada", 2, "note"), view("bob", note), audit("A", { hall: ["bob-1"] }, { hall: note })],
  ],
];

describe("the checker", () => {
  for (const [kind, situation, events, options] of FAULTY) {
    test(`finds ${situation}`, () => assert.deepEqual(kindsIn(events, options), [kind]));
  }

  for (const [situation, events, options] of SOUND) {
    test(`accepts ${situation}`, () => assert.deepEqual(kindsIn(events, options), []));
  }

  test("is shown to find every kind of violation", () => {
    assert.deepEqual(new Set(FAULTY.map(([kind]) => kind)), new Set(Object.keys(KINDS)));
  });
});
