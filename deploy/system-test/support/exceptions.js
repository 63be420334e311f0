// An exception in the log of any process that a test starts fails that test, unless it is declared.

/** A frame of a Java stack trace. `deploy/run` puts the node's name in front of it. */
const FRAME = /\tat [\w$./@<> -]+\(/;
const REST_OF_TRACE = /\t\.\.\. \d+ |^(\S+ )?\s*(Caused by|Suppressed): /;

/** These are bugs even where the log gives no stack trace. */
const BUG =
  /AssertionError|java\.(lang|util)\.(\w+Error|(NullPointer|ClassCast|ConcurrentModification|\w*IndexOutOfBounds)Exception)\b/;

const expected = [
  // Vert.x prints the stack of a slow loop as an exception. A busy or frozen machine causes that.
  /VertxException: Thread blocked/,
  // Hazelcast can log this when members start at the same moment.
  /explicit suspicion when no master configured/,
];
const watched = new Set();

/**
 * Lets the nodes of this test file log exceptions that match a pattern. The pattern is tried on the
 * log line, the exception and its stack trace together.
 */
export function expectException(pattern) {
  expected.push(pattern);
}

/** What the libraries log when a node is lost, whether it has ended, frozen or been cut off. */
const AROUND_LOST_NODE = [
  // Hazelcast's members turn each other away. These traces have none of our code.
  /^(?!.*io\.nowbridge).*\tat com\.hazelcast\./s,
  // The event bus fails a write twice when its connection is reset.
  /Promise already completed\n(.*\tat io\.vertx\..*\n)*.*\tat io\.vertx\.\S+(OutboundConnection|DelegatingChannelPromise)/,
  // The second failure may be passed to another loop, where its trace no longer shows that.
  /^(?!.*io\.nowbridge).*Promise already completed\n.*Promise\.fail.*FutureBase\$EmitResultTask/s,
  // It also logs the connections that it cannot open or has lost.
  /^(?!.*io\.nowbridge).*(Not a member of the cluster|Connect(ion)? ?(Exception|reset)|ClosedChannelException|SSL\w*Exception)/s,
];

export function expectLostNode() {
  if (!expected.includes(AROUND_LOST_NODE[0])) expected.push(...AROUND_LOST_NODE);
}

/** Has the output of a process checked. `read` gives all of it so far. */
export function watchLog(label, read) {
  watched.add({ label, read, reported: 0 });
}

/** Throws if an exception was logged that is neither expected nor reported already. */
export function assertNoExceptions() {
  const reports = [];
  for (const log of watched) {
    const all = exceptionsIn(log.read());
    for (const text of all.slice(log.reported)) {
      if (!expected.some((pattern) => pattern.test(text))) reports.push(`[${log.label}] ${text}`);
    }
    log.reported = all.length;
  }
  if (reports.length === 0) return;
  const shown = reports.slice(0, 5).map((text) => text.split("\n").slice(0, 40).join("\n"));
  throw new Error(
    `Unexpected exceptions in the logs: ${reports.length}\n\n${shown.join("\n\n")}\n\n` +
      "If the test provokes one on purpose, declare it first with " +
      "`expectException(/a part of the text above/)`, from support/index.js.",
  );
}

/** Each exception in a log, with the two lines before its stack trace. */
function exceptionsIn(log) {
  const lines = log.split("\n");
  const inTrace = (at) => FRAME.test(lines[at] ?? "") || REST_OF_TRACE.test(lines[at] ?? "");
  const found = [];
  for (let at = 0; at < lines.length; at++) {
    if (!FRAME.test(lines[at]) && !BUG.test(lines[at])) continue;
    const start = Math.max(0, at - (FRAME.test(lines[at]) ? 2 : 1));
    while (inTrace(at + 1)) at++;
    found.push(lines.slice(start, at + 1).join("\n"));
  }
  return found;
}

// The check is added last, so that a failure skips none of the test's own clean-up.
if (/\.test\.[cm]?js$/.test(process.argv[1] ?? "")) {
  const { afterEach } = await import("node:test");
  afterEach((t) => t.after(assertNoExceptions));
}

// For what is logged after the last test, and for scripts that are not test files.
process.on("exit", () => {
  try {
    assertNoExceptions();
  } catch (failure) {
    console.error(failure.message);
    process.exitCode ||= 1;
  }
});
