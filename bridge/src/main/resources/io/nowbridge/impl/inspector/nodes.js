// The nodes' reports, as a table and as charts of their rates.
import { chart, WINDOW } from "./chart.js";
import { byId, bytes, counted, html, millis, rate, update, whole } from "./view.js";

const SILENT_AFTER = 5_000;
const LONGEST_STEP = 1_500;
const COLOURS = 6;

const CHARTS = [
  { title: "Clients", key: "clients", format: whole },
  { title: "Calls a second", key: "calls", format: rate },
  { title: "Deliveries a second", key: "deliveries", format: rate },
  { title: "Mean call time", key: "latency", format: millis },
  { title: "Errors a second", key: "errors", format: rate },
  { title: "Node traffic", key: "traffic", format: (n) => `${bytes(n)}/s` },
];

const COLUMNS = [
  ["Clients", ({ stats }) => whole(stats.clients)],
  ["Waiting", ({ stats }) => whole(stats.clients - stats.connected)],
  ["Calls/s", (node) => rate(latest(node, "calls"))],
  ["Deliveries/s", (node) => rate(latest(node, "deliveries"))],
  // A node of a release without rooms reports none.
  ["Rooms", ({ stats }) => whole(stats.rooms?.loaded ?? 0)],
  ["Resumes", ({ stats }) => whole(stats.resumes)],
  ["Backlog", ({ stats }) => bytes(stats.backlog)],
  ["Peers up", ({ stats }) => `${stats.peers.filter(({ up }) => up).length}/${stats.peers.length}`],
  ["Heap", ({ stats }) => `${bytes(stats.heap)} of ${bytes(stats.maxHeap)}`],
];

const nodes = new Map();
let coloursUsed = 0;
let lastReportAt;
// This clock stands still while no reports arrive, since that says nothing of the other nodes.
let listened = 0;

const sum = (numbers) => numbers.reduce((total, number) => total + number, 0);
const isLive = (node) => !node.stopped && listened - node.heard < SILENT_AFTER;
const latest = (node, key) => (isLive(node) ? (node.samples.at(-1)?.[key] ?? 0) : 0);

/** The page's own node reports too, so silence from all means that the page is cut off. */
export const isOutOfDate = () =>
  nodes.size > 0 &&
  (now.core.state !== "connected" || performance.now() - lastReportAt > SILENT_AFTER);

/** Asks about the nodes that have missed a report. If there is no answer, it asks again later. */
export function findStoppedNodes() {
  const quiet = [...nodes.values()].filter(
    (node) => !node.stopped && listened - node.heard > LONGEST_STEP,
  );
  return Promise.allSettled(
    quiet.map(async (node) => {
      node.stopped = await now.hasStopped(node.stats.node);
    }),
  );
}

export function addReport(stats) {
  const time = performance.now();
  listened += Math.min(time - (lastReportAt ?? time), LONGEST_STEP);
  lastReportAt = time;
  // A node's address is in the reports of its peers, but only while it lives.
  for (const { node, address } of stats.peers)
    if (nodes.has(node)) nodes.get(node).address = address;
  const node = nodes.get(stats.node);
  if (!node) {
    nodes.set(stats.node, { stats, heard: listened, samples: [], colour: coloursUsed++ % COLOURS });
    return;
  }
  // Several inspectors in one JVM report the same node, and too short a span makes a noisy rate.
  if (stats.clock - node.stats.clock < 500) return;
  node.samples = node.samples.filter((sample) => time - sample.time < WINDOW);
  node.samples.push({ time, ...ratesBetween(node.stats, stats) });
  Object.assign(node, { stats, heard: listened });
}

function ratesBetween(earlier, later) {
  const growth = (read) => read(later) - read(earlier);
  const perSecond = (read) => (growth(read) * 1000) / growth((stats) => stats.clock);
  const calls = growth((stats) => stats.calls);
  return {
    clients: later.clients,
    calls: perSecond((stats) => stats.calls),
    deliveries: perSecond((stats) => stats.deliveries),
    latency: calls > 0 ? growth((stats) => stats.callMicros) / calls / 1000 : 0,
    errors: perSecond((stats) => sum(Object.values(stats.errors))),
    traffic: perSecond((stats) => stats.bytesToPeers),
  };
}

export function showNodes() {
  const time = performance.now();
  for (const [id, node] of nodes) if (listened - node.heard > WINDOW) nodes.delete(id);
  const all = [...nodes.values()];
  const live = all.filter(isLive);

  const titles = ["Node", "State", ...COLUMNS.map(([title]) => title)];
  update(
    byId("nodes").tHead.rows[0],
    titles.map((title) => html("th", { scope: "col" }, title)),
  );
  update(byId("nodes").tBodies[0], all.map(rowOf));
  update(
    byId("charts"),
    CHARTS.map((each) => chart(each, totalOf(live, each.key), all, time)),
  );
  byId("summary").textContent = live.length > 0 ? summaryOf(live) : "";
  byId("errors").textContent = errorsOf(live);
}

function totalOf(live, key) {
  if (key !== "latency") return sum(live.map((node) => latest(node, key)));
  const time = sum(live.map((node) => latest(node, "latency") * latest(node, "calls")));
  return time / (totalOf(live, "calls") || 1);
}

function stateOf(node) {
  if (node.stopped) return "stopped";
  if (!isLive(node)) return "silent";
  if (isOutOfDate()) return "unknown";
  return node.stats.draining ? "draining" : "serving";
}

function rowOf(node) {
  const state = stateOf(node);
  return html(
    "tr",
    { class: state },
    html(
      "th",
      { scope: "row" },
      html("i", { class: `colour-${node.colour}` }),
      node.stats.node,
      html("small", {}, node.address ?? ""),
    ),
    html("td", {}, html("span", { class: "state" }, state)),
    ...COLUMNS.map(([, read]) => html("td", {}, isLive(node) ? read(node) : "–")),
  );
}

function summaryOf(live) {
  const { stats } = live.reduce((left, right) => (right.heard > left.heard ? right : left));
  return [
    counted(live.length, "node"),
    counted(stats.clusterClients, "client"),
    counted(stats.groups, "group"),
  ].join(" · ");
}

function errorsOf(live) {
  const totals = new Map();
  for (const [code, count] of live.flatMap(({ stats }) => Object.entries(stats.errors))) {
    if (count > 0) totals.set(code, (totals.get(code) ?? 0) + count);
  }
  const commonest = [...totals].sort(([, left], [, right]) => right - left).slice(0, 10);
  const list = commonest.map(([code, count]) => `${code} ${whole(count)}`).join(" · ");
  return list && `Errors since start: ${list}`;
}
