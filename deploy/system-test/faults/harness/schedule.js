import { seededRandom } from "./random.js";

export const DEFAULT_NODES = 3;
const DEFAULT_NODE_TIMEOUT = 9000;

/** Cuts and visits begin within this many milliseconds of their step, so that they overlap it. */
const SPREAD = 3000;
const CUT_WEIGHTS = { close: 10, reset: 10, swallow: 12, halfOpen: 10, outage: 7, silence: 1 };

/**
 * The faults of a run, as steps that follow one another. A step does one thing to one node, while
 * its `cuts` hit client links, its `bursts` of large writes are made and a visitor comes and
 * goes. A freeze or a partition also takes so many `companions` that a majority just remains. One
 * seed always gives one schedule.
 */
export function makeSchedule({ seed, clients, cuts, ...counts }) {
  const { nodes = DEFAULT_NODES, timeout = DEFAULT_NODE_TIMEOUT } = counts;
  const random = seededRandom(seed);
  const anyNode = () => random.between(0, nodes - 1);
  const times = (count, make) => Array.from({ length: count ?? 0 }, (_, index) => make(index));
  // Two silences in three outlast the nodeTimeout.
  const silence = (fault) => (index) => {
    const isLong = index % 3 !== 2;
    const duration = isLong ? random.between(12_000, 16_000) : random.between(2000, 5000);
    const scaled = Math.round((duration * timeout) / DEFAULT_NODE_TIMEOUT);
    const companions = times(Math.ceil(nodes / 2) - 2, () => random.between(0, nodes));
    return [{ fault, node: anyNode(), duration: scaled, isLong, companions }];
  };
  const rollingRestart = () =>
    random.shuffled(times(nodes, (node) => ({ fault: "terminate", node })));

  const steps = random
    .shuffled([
      ...times(counts.restarts, rollingRestart),
      ...times(counts.kills, () => [{ fault: "kill", node: anyNode() }]),
      ...times(counts.freezes, silence("freeze")),
      ...times(counts.partitions, silence("partition")),
      ...times(counts.blackouts, () => [{ fault: "blackout", duration: 2 * timeout }]),
      ...times(counts.outages, (index) => [
        { fault: "outage", crash: index % 2 === 0, duration: random.between(500, 4000) },
      ]),
    ])
    .flat();
  if (steps.length === 0) steps.push({ fault: "none" });

  for (const step of steps) {
    step.delay = random.between(200, 1000);
    step.cuts = [];
    step.bursts = [];
    step.visit = { duration: random.between(500, SPREAD), goodbye: random.pick([true, false]) };
  }
  for (let cut = 0; cut < cuts; cut++) {
    random.pick(steps).cuts.push({
      kind: random.weighted(CUT_WEIGHTS),
      client: random.between(0, clients - 1),
      delay: random.between(0, SPREAD),
      duration: random.between(100, 2000),
      sameNode: random.pick([true, false]),
    });
  }
  // Shortly before the step's fault, so that they are under way when it comes. The steps take
  // turns, since two bursts at once are more than maxClientBacklog, where G5 ends.
  for (let burst = 0; burst < (counts.bursts ?? 0); burst++) {
    const step = steps[burst % steps.length];
    step.bursts.push({ delay: Math.max(0, step.delay - random.between(0, 400)) });
  }
  return steps;
}
