import { KINDS } from "../checker/check.js";

const EXAMPLES = 3;

/** The figures of a run, from its events. */
export function measure(events) {
  const ofType = (type) => events.filter((event) => event.type === type);
  const steps = (fault) => ofType("step").filter((step) => step.fault === fault).length;
  const drains = ofType("step").filter((step) => step.fault === "terminate");
  const outcomes = {};
  for (const { outcome } of ofType("settle")) outcomes[outcome] = (outcomes[outcome] ?? 0) + 1;
  return {
    seconds: Math.round((events.findLast((event) => event.at)?.at ?? 0) / 1000),
    deliveries: ofType("hear").length,
    outcomes,
    cuts: ofType("cut").length,
    breaks: ofType("break").length,
    bursts: ofType("burst").length,
    restarts:
      drains.length && Math.floor(drains.length / new Set(drains.map(({ node }) => node)).size),
    kills: steps("kill"),
    freezes: steps("freeze"),
    partitions: steps("partition"),
    resumes: ofType("resumed").length,
    notResumed: ofType("told").length,
    recoveries: recoveryTimes(events),
    noticed: ofType("noticed").map(({ after }) => after),
  };
}

/**
 * For each client of a killed node, the milliseconds until its first message on a new link. A
 * client whose link the schedule cuts meanwhile is left out, since that delay is the harness's.
 */
function recoveryTimes(events) {
  const times = [];
  const waiting = new Map();
  for (const { type, client, clients, at } of events) {
    const wait = waiting.get(client);
    if (type === "kill") {
      for (const name of clients) if (!waiting.has(name)) waiting.set(name, { since: at });
    } else if (type === "cut") {
      waiting.delete(client);
    } else if (wait && (type === "resumed" || type === "told")) {
      wait.reconnected = true;
    } else if (wait?.reconnected && type === "hear") {
      times.push(at - wait.since);
      waiting.delete(client);
    }
  }
  return times;
}

/** The result of `runFaults` as text. */
export function summarise(result) {
  const figures = measure(result.events);
  return tabulate(result, KINDS, [
    ...commonRows(figures),
    ["connections of pages broken", figures.breaks],
    ["bursts of large writes", figures.bursts],
    ["from a kill until receiving again", spread(figures.recoveries)],
  ]);
}

export function commonRows(figures) {
  const outcomes = Object.entries(figures.outcomes).map(([outcome, n]) => `${n} ${outcome}`);
  return [
    ["seconds", figures.seconds],
    ["deliveries", figures.deliveries],
    ["calls", outcomes.join(", ")],
    ["link cuts", figures.cuts],
    ["rolling restarts of all nodes", figures.restarts],
    ["kills", figures.kills],
    ["freezes", figures.freezes],
    ["partitions", figures.partitions],
    ["resumed: true", figures.resumes],
    ["resumed: false", figures.notResumed],
    ["until a silent node is noticed", spread(figures.noticed)],
  ];
}

/** The figures, then the violations of each of the `kinds`, then the verdict. */
export function tabulate({ violations, failure, folder }, kinds, figures) {
  const isUnchecked = failure && violations.length === 0;
  const rows = [...figures, ...(isUnchecked ? [] : violationRows(violations, kinds))];
  const verdict = failure || violations.length > 0 ? "FAILED" : "Passed";
  return [
    ...rows.map(([label, value]) => `${label.padEnd(40)}${value}`),
    ...(failure ? [`The run did not finish: ${failure.stack}`] : []),
    `${verdict}. The history and the logs are in ${folder}`,
  ].join("\n");
}

function violationRows(violations, kinds) {
  return Object.entries(kinds).map(([kind, label]) => {
    const found = violations.filter((violation) => violation.kind === kind);
    const examples = found.slice(0, EXAMPLES).map((example) => `\n    ${JSON.stringify(example)}`);
    return [label, found.length + examples.join("")];
  });
}

export function spread(times) {
  if (times.length === 0) return "-";
  const sorted = times.toSorted((a, b) => a - b);
  const median = sorted[Math.floor(sorted.length / 2)];
  return `median ${median} ms, worst ${sorted.at(-1)} ms, of ${sorted.length}`;
}
