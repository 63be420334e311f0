import assert from "node:assert/strict";
import { test } from "node:test";
import { checkRooms, KINDS } from "./rooms/check.js";

const STAY = "ada/1";
const ofAda = (type, details) => ({ type, client: "ada", stay: STAY, ...details });
const turn = (n, cause, subject) => ({
  n,
  mark: `m${n}`,
  after: n > 1 ? `m${n - 1}` : "",
  cause,
  subject,
  madeAt: n * 1000,
});
const heard = (made) => [
  ofAda("hear", { ...made, shown: made.n }),
  ofAda("echo", { mark: made.mark }),
];

/** Ada joins, adds, sets an alarm and fails, while Bob comes and goes. All of it is right. */
function story() {
  const log = [
    turn(1, "join", "id-ada"),
    turn(2, "add", 1),
    turn(3, "remind", 2),
    turn(4, "join", "id-bob"),
    turn(5, "alarm", 2),
    turn(6, "leave", "id-bob"),
    turn(7, "audit", "id-auditor"),
  ];
  const members = ["id-ada", "id-auditor"];
  const events = [
    ofAda("joining", { room: "r" }),
    ofAda("state", { shown: 1 }),
    ...heard(log[0]),
    ofAda("invoke", { call: 1, op: "add", room: "r" }),
    ofAda("invoke", { call: 2, op: "remind", room: "r", delay: 2000 }),
    ofAda("invoke", { call: 3, op: "fail", room: "r" }),
    ...log.slice(1, 3).flatMap(heard),
    { type: "settle", call: 1, outcome: "ok", value: "m2" },
    { type: "settle", call: 2, outcome: "ok", value: "m3" },
    { type: "settle", call: 3, outcome: "refused" },
    ...log.slice(3).flatMap(heard),
    { type: "rang", call: 2 },
    { type: "effect", room: "r", mark: "m2" },
    { type: "view", stay: STAY, room: "r", id: "id-ada", mark: "m7", present: [...members] },
    { type: "audit", room: "r", log, members },
  ];
  const find = (type, fields = {}) =>
    events.find((it) => it.type === type && Object.entries(fields).every(([k, v]) => it[k] === v));
  const insert = (before, ...added) => events.splice(events.indexOf(before), 0, ...added);
  const take = (event) => events.splice(events.indexOf(event), 1)[0];
  const unhear = (mark) => [take(find("hear", { mark })), take(find("echo", { mark }))];
  return { log, members, events, find, insert, take, unhear };
}

function kindsAfter(change, options) {
  const told = story();
  change(told);
  const events = told.events.map((event, at) => ({ ...event, at }));
  return [...new Set(checkRooms(events, { seats: 2, ...options }).map(({ kind }) => kind))].sort();
}

/** Ada sees a fourth turn that the room does not keep, during a partition. */
const fork =
  (...then) =>
  ({ find, insert, unhear }) => {
    unhear("m4");
    const other = { ...turn(4, "join", "id-eve"), mark: "x4" };
    const partition = { type: "step", fault: "partition" };
    insert(find("hear", { mark: "m5" }), partition, ...heard(other), { type: "mended" }, ...then);
  };
const RESET = [ofAda("reset"), ofAda("state", { shown: 4 })];
const outcome = (code) => (s) => Object.assign(s.find("settle", { call: 1 }), { outcome: code });

const FLAWS = [
  [
    "a failed call that was kept",
    (s) => Object.assign(s.log[6], { cause: "fail", subject: 3 }),
    "notUndone",
  ],
  ["a count that kept a failed step", (s) => s.log[6].n++, "brokenChain"],
  ["a post ahead of its write", (s) => s.find("hear", { mark: "m2" }).shown--, "torn"],
  ["a post without its send", (s) => s.take(s.find("echo", { mark: "m2" })), "torn"],
  [
    "a reply ahead of its turn",
    (s) => s.insert(s.find("hear", { mark: "m2" }), s.take(s.find("settle", { call: 1 }))),
    "earlyReply",
  ],
  [
    "swapped turns",
    (s) => s.insert(s.find("hear", { mark: "m4" }), ...s.unhear("m5")),
    "reordered",
  ],
  [
    "swapped calls of one page",
    (s) => Object.assign(s.log[1], { subject: 2 }) && Object.assign(s.log[2], { subject: 1 }),
    "reordered",
  ],
  ["a missed turn", (s) => s.unhear("m4"), "gap"],
  ["a missed last turn", (s) => s.unhear("m7"), "diverged"],
  ["a stale variable", (s) => Object.assign(s.find("view"), { mark: "m6" }), "diverged"],
  ["a turn heard twice", (s) => s.insert(s.find("rang"), ...heard(s.log[6])), "repeated"],
  ["a call run twice", (s) => Object.assign(s.log[3], { cause: "add", subject: 1 }), "repeated"],
  ["an afterCommit run twice", (s) => s.events.push(s.find("effect")), "repeated"],
  ["outcome_unknown in a session that lasts", outcome("outcome_unknown"), "unknownOutcome"],
  ["a call that timed out", outcome("timeout"), "wrongOutcome"],
  ["a call that never settled", (s) => s.take(s.find("settle", { call: 1 })), "wrongOutcome"],
  [
    "the result of another run",
    (s) => Object.assign(s.find("settle"), { value: "m3" }),
    "wrongOutcome",
  ],
  ["a confirmed call that is gone", (s) => Object.assign(s.log[1], { cause: "other" }), "lost"],
  [
    "an afterCommit without a commit",
    (s) => Object.assign(s.find("effect"), { mark: "x" }),
    "lost",
  ],
  ["a fork on SQL", fork(...RESET), "forked"],
  ["a fork without a reset", fork(), "untoldFork", { mayFork: true }],
  [
    "a reset for no reason",
    (s) => s.insert(s.find("rang"), ...RESET),
    "disturbed",
    { mayFork: true },
  ],
  [
    "an end for no reason",
    (s) => s.insert(s.find("rang"), ofAda("ended", { code: "full" })),
    "disturbed",
  ],
  ["a session lost without a silence", (s) => s.events.push(ofAda("told")), "notResumed"],
  [
    "an onLeave run twice",
    (s) => Object.assign(s.log[6], { cause: "leave", subject: "id-bob" }),
    "wrongSeat",
  ],
  [
    "a member gone without onLeave",
    (s) => Object.assign(s.log[5], { cause: "other" }),
    "wrongSeat",
  ],
  ["a join beyond the seats", () => {}, "notUndone", { seats: 1 }],
  ["a seat that no page holds", (s) => s.take(s.find("view")), "leakedSeat"],
  ["a member who stays away", (s) => s.find("view").present.fill("away", 1), "wrongPresence"],
  ["an alarm that never rang", (s) => Object.assign(s.log[4], { cause: "other" }), "missedAlarm"],
  ["an alarm that only the audit woke", (s) => s.take(s.find("rang")), "missedAlarm"],
  ["an early alarm", (s) => Object.assign(s.log[4], { madeAt: 3500 }), "missedAlarm"],
];

test("a faultless history of a room has no violation", () => {
  assert.deepEqual(
    kindsAfter(() => {}),
    [],
  );
});

for (const [flaw, change, kind, options] of FLAWS) {
  test(`the room checker finds ${flaw}`, () => {
    const kinds = kindsAfter(change, options);
    assert.ok(kinds.includes(kind), `Found only: ${kinds}`);
  });
}

test("each kind of violation of rooms has a history that shows it", () => {
  assert.deepEqual(new Set(FLAWS.map(([, , kind]) => kind)), new Set(Object.keys(KINDS)));
});

test("on Hazelcast a partition may fork a room, if the members are reset", () => {
  assert.deepEqual(kindsAfter(fork(...RESET), { mayFork: true }), []);
});

test("with a quorum, no partition excuses a fork or a reset", () => {
  const kinds = kindsAfter(fork(...RESET), { hasQuorum: true });
  assert.ok(kinds.includes("forked") && kinds.includes("disturbed"), `Found only: ${kinds}`);
});

test("a call may end with unavailable only in a silence, with a quorum, and if it did not run", () => {
  const refuse =
    ({ fault = "partition", ran = false } = {}) =>
    (s) => {
      outcome("unavailable")(s);
      s.insert(s.find("settle"), { type: "step", fault });
      if (!ran) s.log[1].cause = "other";
    };
  const hasQuorum = true;
  assert.deepEqual(kindsAfter(refuse(), { hasQuorum }), []);
  assert.deepEqual(kindsAfter(refuse()), ["wrongOutcome"]);
  assert.deepEqual(kindsAfter(refuse({ fault: "kill" }), { hasQuorum }), ["wrongOutcome"]);
  assert.deepEqual(kindsAfter(refuse({ ran: true }), { hasQuorum }), ["wrongOutcome"]);
});

test("a call may have an unknown outcome when a freeze has ended its session", () => {
  const kinds = kindsAfter((s) => {
    outcome("outcome_unknown")(s);
    s.insert(s.find("settle"), { type: "step", fault: "freeze" }, ofAda("told"));
  });
  assert.deepEqual(kinds, []);
});

test("a call may end between the break of its link and the news that its session is lost", () => {
  const kinds = kindsAfter((s) => {
    outcome("outcome_unknown")(s);
    s.insert(s.find("settle"), { type: "step", fault: "freeze" }, ofAda("down"));
    s.insert(s.find("rang"), ofAda("told"));
  });
  assert.deepEqual(kinds, []);
});

test("a call behind a refused join may have its error, unless it ran", () => {
  const refuse = (s) => {
    outcome("full")(s);
    s.insert(s.find("rang"), { type: "step", fault: "freeze" }, ofAda("told"));
    s.insert(s.find("rang"), ofAda("ended", { code: "full" }));
  };
  const refuseUnrun = (s) => {
    refuse(s);
    s.log[1].cause = "other";
  };
  assert.deepEqual(kindsAfter(refuseUnrun), []);
  assert.deepEqual(kindsAfter(refuse), ["wrongOutcome"]);
});
