// Runs jobs side by side. Some test files keep two cores busy and others mostly wait, so a fixed
// number at a time would either leave the machine idle or starve the nodes of their heartbeats.
import { cpus } from "node:os";
import { setTimeout as sleep } from "node:timers/promises";

const ALWAYS = 2;
const AT_MOST = 3;

/** A job beyond `ALWAYS` starts once this many cores have been idle, on average, over a sample. */
const SPARE_CORES = 0.4;
const SAMPLE_MILLIS = 3_000;

/** Gives the results of the jobs in their order. A job is an async function that does not throw. */
export async function runJobs(jobs, sampleIdleCores = idleCores) {
  const running = new Set();
  const results = [];
  const hasRoom = async () => {
    if (running.size < ALWAYS) return true;
    const oneEnds = Promise.race(running).then(() => false);
    if (running.size >= AT_MOST) return oneEnds;
    return Promise.race([oneEnds, sampleIdleCores().then((idle) => idle >= SPARE_CORES)]);
  };
  for (const job of jobs) {
    while (!(await hasRoom()));
    const result = job().finally(() => running.delete(result));
    running.add(result);
    results.push(result);
  }
  return Promise.all(results);
}

async function idleCores() {
  const idleMillis = () => cpus().reduce((sum, { times }) => sum + times.idle, 0);
  const [before, startedAt] = [idleMillis(), performance.now()];
  await sleep(SAMPLE_MILLIS, undefined, { ref: false });
  return (idleMillis() - before) / (performance.now() - startedAt);
}
