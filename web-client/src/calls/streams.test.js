import assert from "node:assert/strict";
import { getEventListeners } from "node:events";
import { test } from "node:test";
import { connected, outcome, SERVER, turn } from "../../test/support.js";

const HANDLE = "A.1000000000000000.proof";
const STREAM = { "@stream": { $ref: HANDLE } };
const failure = (code) => ({ $error: { name: "Error", message: "No", code } });
const read = (id, position) => ["call", id, HANDLE, [position]];

/** A page that has begun to read a stream, and whose first read has the id 2. */
async function reading(t, signal) {
  const scene = await connected(t, { feed: SERVER }, { terms: { heartbeatTimeout: 1e9 } });
  const stream = scene.now.feed.withSignal(signal)()[Symbol.asyncIterator]();
  const first = stream.next();
  await scene.socket.sent();
  scene.socket.say(["ok", 1, STREAM]);
  assert.deepEqual(await scene.socket.sent(), [["keep", HANDLE], read(2, 0)]);
  return Object.assign(scene, { stream, first });
}

test("a stream is read batch by batch, only as the page takes items", async (t) => {
  const { signal } = new AbortController();
  const { socket, stream, first } = await reading(t, signal);
  socket.say(["ok", 2, [null, failure("mere data")]]);
  assert.deepEqual(await first, { value: null, done: false });
  assert.equal((await stream.next()).value.code, "mere data");
  assert.deepEqual(await socket.sent(), []);

  const last = stream.next();
  assert.deepEqual(await socket.sent(), [read(3, 2)]);
  socket.say(["ok", 3, []]);
  assert.deepEqual(await socket.sent(), [read(4, 2)]);
  socket.say(["ok", 4, null]);
  assert.equal((await last).done, true);
  assert.deepEqual(await socket.sent(), [read(5, -1)]);
  socket.say(["ok", 5, null]);
  assert.deepEqual(await socket.sent(), [["release", HANDLE]]);
  assert.deepEqual(getEventListeners(signal, "abort"), []);
});

test("a read that got lost is repeated, and the stream's own error is not", async (t) => {
  const { socket, clock, first, errors } = await reading(t);
  const thrown = outcome(first);
  await clock.advance(30_250);
  assert.deepEqual(await socket.sent(), [read(3, 0)]);
  socket.say(["err", 3, failure("outcome_unknown")]);
  await clock.advance(250);
  assert.deepEqual(await socket.sent(), [read(4, 0)]);
  socket.say(["ok", 4, failure("timeout")]);
  assert.equal(await thrown, "timeout");
  await clock.advance(60_000);
  assert.deepEqual(errors, []);
});

test("a stream throws when its client closes", async (t) => {
  const { now, first } = await reading(t);
  now.core.close();
  assert.equal(await outcome(first), "outcome_unknown");
});

test("returning from a stream closes it, even while a read waits", async (t) => {
  const { socket, stream, first } = await reading(t);
  const left = stream.return();
  assert.deepEqual(await socket.sent(), [read(3, -1)]);
  socket.say(["ok", 2, failure("expired")]);
  assert.deepEqual([(await first).done, (await left).done], [true, true]);
});

test("a signal ends a read that waits, even without a link", async (t) => {
  const stop = new AbortController();
  const { socket, first } = await reading(t, stop.signal);
  socket.onclose();
  stop.abort();
  await assert.rejects(first, { name: "AbortError" });
});

test("a signal closes a stream at once, and drops the items at hand", async (t) => {
  const stop = new AbortController();
  const { socket, stream, first } = await reading(t, stop.signal);
  socket.say(["ok", 2, [1, 2]]);
  await first;
  stop.abort(new RangeError("Enough"));
  assert.deepEqual(await socket.sent(), [read(3, -1)]);
  await assert.rejects(stream.next(), RangeError);
});

test("a signal cancels a call, and the stream that crosses the cancel", async (t) => {
  const { now, socket } = await connected(t, { f: SERVER });
  const stop = new AbortController();
  const call = now.f.withSignal(stop.signal).withTimeout(50)();
  assert.deepEqual(await socket.sent(), [["call", 1, ["f"], [], 50]]);
  stop.abort();
  await assert.rejects(call, { name: "AbortError" });
  assert.deepEqual(await socket.sent(), [["skip", 1]]);
  socket.say(["ok", 1, STREAM]);
  assert.deepEqual(await socket.sent(), [read(2, -1)]);
});

test("a call that is cancelled before it has left is never sent", async (t) => {
  const { now, socket } = await connected(t, { f: SERVER });
  const stop = new AbortController();
  const f = now.f.withTimeout(50).withSignal(stop.signal);
  const queued = f();
  stop.abort();
  await assert.rejects(queued, { name: "AbortError" });
  await assert.rejects(f(), { name: "AbortError" });
  assert.deepEqual(await socket.sent(), [["skip"]]);
  assert.equal(now.core.stats().calls, 0);
});

test("a signal lets go of a call that has its answer, and data is no stream", async (t) => {
  const { now, socket } = await connected(t, { f: SERVER });
  const { signal } = new AbortController();
  const call = now.f.withSignal(signal)();
  socket.say(["ok", 1, { "@stream": "text" }]);
  assert.deepEqual(await call, { "@stream": "text" });
  await turn();
  assert.deepEqual(getEventListeners(signal, "abort"), []);
});

test("a second loop over a stream, and a loop over a plain result, get a clear error", async (t) => {
  const { now, socket } = await connected(t, { feed: SERVER });
  const [feed, plain] = [now.feed(), now.feed()];
  await socket.sent();
  socket.say(["ok", 1, STREAM], ["ok", 2, null]);
  (await feed)[Symbol.asyncIterator]();
  await assert.rejects(feed[Symbol.asyncIterator]().next(), /one reader/);
  await assert.rejects(plain[Symbol.asyncIterator]().next(), /no stream/);
});
