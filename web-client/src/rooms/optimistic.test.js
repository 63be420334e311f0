import assert from "node:assert/strict";
import { test } from "node:test";
import fc from "fast-check";
import { asked, error, join, ROOMS, room, seated, state } from "../../test/room-support.js";
import { connected, outcome, TERMS, turn } from "../../test/support.js";

const append = (value) => ["append", ["bids"], value];
const push = (draft, amount) => draft.bids.push(amount);

/** A member whose `shown` lists each value of `bids` that its watcher has had. */
async function bidding(t, options) {
  const scene = await seated(t, { values: { bids: [], seats: { a: 1 } } }, options);
  scene.shown = [];
  scene.table.core.watch("bids", (bids) => scene.shown.push(bids.join()));
  scene.bid = scene.table.bid.withOptimisticUpdate(push);
  return scene;
}

test("an effect shows at once, and only once when its turn comes before its answer", async (t) => {
  const scene = await bidding(t);
  const { table, socket, shown, heard } = scene;
  const { seats } = table;
  const answer = scene.bid(5);
  const predicted = table.bids;
  assert.deepEqual(predicted, [5]);
  assert.deepEqual(await asked(scene), [["call", 2, ["bid"], [5], 1]]);
  socket.say(room("turn", 8, [append(5), ["send", ["placed"], [5]]]));
  assert.deepEqual([table.bids, heard], [[5], []]);
  socket.say(room("ok", 2, "taken"));
  assert.deepEqual([await answer, shown, heard], ["taken", ["5"], [5]]);
  assert.ok(table.bids === predicted && table.seats === seats, "what is unchanged is not copied");
});

test("the truth replaces a wrong guess in one step, and a refusal undoes only its own", async (t) => {
  const scene = await bidding(t);
  const answers = [1, 2, 3].map((amount) => outcome(scene.bid(amount)));
  await asked(scene);
  scene.socket.say(room("err", 2, error("too_low")));
  assert.equal(await answers[0], "too_low");
  scene.socket.say(room("turn", 8, [append(9)]), room("turn", 9, [append(20)]), room("ok", 3, 0));
  scene.socket.say(room("turn", 10, [append(3)]), room("ok", 4, 0));
  assert.deepEqual(scene.shown, ["1", "1,2", "1,2,3", "2,3", "9,20,3"]);
});

test("while the view stands still, further calls wait in order, so that it cannot starve", async (t) => {
  const scene = await bidding(t);
  scene.bid(1);
  await asked(scene);
  scene.socket.say(room("turn", 8, [append(9)]));
  const later = [scene.bid(2), scene.table.bid(3)].map(outcome);
  assert.deepEqual(await asked(scene), []);
  scene.socket.say(room("turn", 9, [append(1)]), room("ok", 2, 0));
  assert.deepEqual(scene.shown, ["1", "1,2", "9,1,2"]);
  assert.deepEqual(
    (await asked(scene)).map((call) => call[3]),
    [[2], [3]],
  );
  scene.now.core.close();
  assert.deepEqual(await Promise.all(later), ["outcome_unknown", "outcome_unknown"]);
  assert.deepEqual(scene.table.bids, [9, 1]);
});

test("a plain call's answer and a second join wait for the writes before them", async (t) => {
  const scene = await bidding(t);
  const seen = [];
  scene.table.bid(1).then(() => seen.push(scene.table.bids));
  scene.bid(2);
  await asked(scene);
  scene.socket.say(room("turn", 8, [append(1)]), room("ok", 2, 0));
  const second = join(scene.now).table;
  second.ready(() => seen.push(second.bids));
  await turn();
  scene.socket.say(room("turn", 9, [append(2)]), room("ok", 3, 0));
  await turn();
  assert.deepEqual(seen.map(String), ["1,2", "1,2"]);
});

test("a timeout undoes the effect, and a call that cannot be sent has none", async (t) => {
  const scene = await bidding(t);
  const late = outcome(scene.bid.withTimeout(100)(1));
  assert.equal(await outcome(scene.bid(() => {})), "bad_argument");
  await scene.clock.advance(100);
  assert.deepEqual([await late, scene.shown], ["timeout", ["1", ""]]);
  assert.throws(() => scene.table.bid.withOptimisticUpdate({}), { code: "bad_argument" });
});

test("an update that throws or makes a cycle is reported once, and its call goes on", async (t) => {
  const scene = await bidding(t);
  const broken = (draft) => push(draft, 1) && draft.no.such;
  for (const update of [broken, (draft) => push(draft, draft)]) {
    outcome(scene.table.bid.withOptimisticUpdate(update)(1));
  }
  scene.socket.say(room("turn", 8, [append(9)]));
  assert.equal((await asked(scene)).length, 2);
  assert.deepEqual(scene.shown, ["9"]);
  assert.deepEqual(
    scene.errors.map(({ name }) => name),
    ["TypeError", "RangeError"],
  );
});

test("an update that is async is reported", async (t) => {
  const scene = await seated(t);
  scene.table.bid
    .withOptimisticUpdate(async () => {})(1)
    .catch(() => {});
  await asked(scene);
  assert.match(scene.errors[0].message, /at once/);
});

test("a call before the first state is predicted from that state, with its own arguments", async (t) => {
  const scene = await connected(t, {}, { terms: ROOMS });
  const { table } = join(scene.now);
  const offer = { amount: 1 };
  const raise = (draft, given) => push(draft, ++given.amount);
  outcome(table.core.remote("bid").withOptimisticUpdate(raise)(offer));
  offer.amount = 50;
  await asked(scene);
  scene.socket.say(state(1, { values: { bids: [9] } }), room("turn", 8, [append(8)]));
  assert.deepEqual([table.bids, scene.errors], [[9, 8, 2], []]);
  assert.deepEqual(await asked(scene), [["call", 2, ["bid"], [{ amount: 1 }], 1]]);
});

test("a leave follows the calls before it, and an eviction undoes them", async (t) => {
  const scene = await bidding(t);
  const answers = [scene.bid(1), scene.bid(2)].map(outcome);
  const left = scene.table.core.leave();
  assert.equal((await asked(scene)).at(-1)[0], "leave");
  scene.socket.say(room("turn", 8, [append(1)]), room("ok", 2, "taken"));
  scene.socket.say(room("left", 1, error("evicted")));
  await left;
  assert.deepEqual([await Promise.all(answers), scene.table.bids], [["taken", "evicted"], [1]]);
});

test("when too much waits for an answer, the truth is shown and the page is told", async (t) => {
  const scene = await bidding(t);
  outcome(scene.bid(1));
  await asked(scene);
  const signals = Array(10_001).fill(room("signal", ["placed"], [0]));
  scene.socket.say(room("turn", 8, [append(9)]), ...signals);
  assert.deepEqual(
    [scene.shown, scene.heard.length, scene.errors.map(({ code }) => code)],
    [["1", "9"], 10_001, ["overloaded"]],
  );
});

/** A room whose `bid` appends its argument, or refuses a negative one. The test times each step. */
class ModelRoom {
  bids = [];
  /** The messages on their way to the room, and those on their way to the page. */
  inbox = [];
  outbox = [];
  /** Answers that an interceptor still has, so that later turns and answers overtake them. */
  slow = [];
  /** Whether the turns that a member has missed are gone, so that it gets a state. */
  forgets = false;
  #results = new Map();
  #opening;

  write(value) {
    this.bids.push(value);
    if (this.#opening) this.outbox.push(this.#turn(this.bids.length));
  }

  handle([kind, n, detail, args], isSlow) {
    if (kind === "call") {
      if (!this.#results.has(n)) {
        if (args[0] > 0) this.write(args[0]);
        this.#results.set(n, args[0] > 0 ? room("ok", n, 0) : room("err", n, error("no")));
      }
      (isSlow ? this.slow : this.outbox).push(this.#results.get(n));
    } else {
      this.#opening = n;
      this.#start(kind === "join" || this.forgets ? undefined : detail.seq);
    }
  }

  /** The new owner sends a state under the number of the last attach. */
  move() {
    if (this.#opening) this.#start();
  }

  cut() {
    this.#opening = undefined;
    Object.assign(this, { inbox: [], outbox: [], slow: [] });
  }

  #start(seq) {
    const { length } = this.bids;
    this.outbox.push(
      seq === undefined
        ? state(this.#opening, { seq: length, values: { bids: [...this.bids] } })
        : room("attached", this.#opening, { epoch: "e", presence: null }),
    );
    for (let next = (seq ?? length) + 1; next <= length; next++) this.outbox.push(this.#turn(next));
  }

  #turn(seq) {
    const value = this.bids[seq - 1];
    return room("turn", seq, [append(value), ["send", ["placed"], [value]]]);
  }
}

const STEPS = Object.entries({
  ...{ bid: 5, refused: 2, plain: 1, other: 3, run: 6, runSlowly: 2, answer: 2, deliver: 12 },
  ...{ move: 1, resume: 1, reset: 1, newSession: 1 },
}).flatMap(([step, weight]) => Array(weight).fill(step));

async function play(scene, steps) {
  const model = new ModelRoom();
  const { table } = join(scene.now);
  const bid = table.core.remote("bid");
  const views = [];
  const unanswered = new Set();
  const early = [];
  let last = 0;
  const checkShown = (value) => table.bids.includes(value) || early.push(value);
  const call = (send, value) => {
    unanswered.add(value);
    outcome(send(value)).then((answer) => {
      unanswered.delete(value);
      if (answer === 0) checkShown(value);
      if (answer === "no" && table.bids.includes(value)) early.push(value);
    });
  };
  const predict = (value) => {
    call(bid.withOptimisticUpdate(push), value);
    if (table.bids) assert.equal(table.bids.at(-1), value, "the effect shows at once");
  };
  const cut = async (forgets, resumed) => {
    model.cut();
    model.forgets = forgets;
    scene.socket.onclose();
    scene.now.core.reconnect();
    await scene.socket.open();
    scene.socket.say(["welcome", { ...TERMS, ...ROOMS, resumed }]);
  };
  const actions = {
    bid: () => predict(++last),
    refused: () => predict(-++last),
    plain: () => call(bid, ++last),
    other: () => model.write(++last),
    run: () => model.inbox[0] && model.handle(model.inbox.shift(), false),
    runSlowly: () => model.inbox[0] && model.handle(model.inbox.shift(), true),
    answer: () => model.slow[0] && model.outbox.push(model.slow.pop()),
    deliver: () => model.outbox[0] && scene.socket.say(model.outbox.shift()),
    move: () => model.move(),
    resume: () => cut(false, true),
    reset: () => cut(true, true),
    newSession: () => cut(true, false),
  };
  const perform = async (step) => {
    await actions[step]();
    const sent = await asked(scene);
    model.inbox.push(...sent);
  };
  table.placed = checkShown;
  table.core.watch("bids", (bids) => views.push(bids));
  await perform("deliver");
  for (const step of steps) await perform(step);
  while (model.inbox[0] || model.slow[0] || model.outbox[0]) {
    for (const step of ["run", "answer", "deliver"]) await perform(step);
  }

  assert.deepEqual([table.bids, [...unanswered], early, scene.errors], [model.bids, [], [], []]);
  const gone = new Set();
  for (const [i, view] of views.entries()) {
    assert.equal(new Set(view).size, view.length, `an effect shows twice in ${view}`);
    assert.ok(!view.some((value) => gone.has(value)), `an effect went and came back in ${view}`);
    for (const value of views[i - 1] ?? []) if (!view.includes(value)) gone.add(value);
  }
}

test("no order of calls, turns, answers, moves and reconnects makes an effect flicker", async () => {
  const steps = fc.array(fc.constantFrom(...STEPS), { maxLength: 80, size: "max" });
  const property = fc.asyncProperty(steps, async (given) => {
    const scene = await connected(undefined, {}, { terms: ROOMS });
    await play(scene, given).finally(scene.end);
  });
  await fc.assert(property, { numRuns: Number(process.env.OPTIMISTIC_RUNS ?? 200) });
});
