import assert from "node:assert/strict";
import { eventually, eventuallyEqual, expectException, op } from "../../support/index.js";
import { idOf, unique } from "../world.js";

const TOO_FAR = { name: "RangeError", message: "Out of reach", code: "too_far" };
const tooFar = () => Object.assign(new RangeError(TOO_FAR.message), { code: TOO_FAR.code });
const describe = ({ name, message, code }) => ({ name, message, code });

/** A page function that answers only when told to. */
function slowFunction() {
  const waiting = [];
  const slow = () => new Promise((resolve) => waiting.push(resolve));
  const finish = async () => {
    await eventually(() => waiting.length > 0);
    for (const resolve of waiting) resolve("late");
  };
  return { slow, finish };
}

export default (test) => {
  test("a call runs on the caller's node", async (w) => {
    const pages = await w.threePages();
    const names = await Promise.all(pages.map((now) => now.node()));
    assert.deepEqual(names, [w.a.name, w.b.name, w.c.name]);
  });

  test("calls nest: page to server to page to server", async (w) => {
    const now = await w.page(w.b, {
      async b() {
        return `b ${await this.now.c()}`;
      },
    });
    assert.equal(await now.a(), "a b c");
    assert.equal(await w.a.client(idOf(now)).call("a"), "a b c");
  });

  test("the server's error arrives whole as an argument, a throw and a rejection", async (w) => {
    const now = await w.page(w.b);
    const report = (error) => [error instanceof Error, describe(error)];
    assert.deepEqual(await now.errors.toCallback(report), [true, TOO_FAR]);
    await assert.rejects(now.errors.raise(), TOO_FAR);
    await assert.rejects(now.errors.reject(), TOO_FAR);
  });

  test("a page's error arrives whole as an argument, a throw and a rejection", async (w) => {
    const raise = () => {
      throw tooFar();
    };
    const now = await w.page(w.b, { raise, reject: () => Promise.reject(tooFar()) });
    const other = await w.page(w.c);

    assert.deepEqual(await now.errors.describe(tooFar()), TOO_FAR);
    for (const path of ["raise", "reject"]) {
      await assert.rejects(w.a.client(idOf(now)).call(path), TOO_FAR);
      await assert.rejects(other.callClient(idOf(now), path), TOO_FAR);
    }
  });

  test("any other exception is logged, and reaches the page as internal", async (w) => {
    expectException(/IllegalStateException: deliberate/);
    const now = await w.page(w.b);
    await assert.rejects(now.errors.crash(), (error) => {
      assert.doesNotMatch(error.message, /deliberate|IllegalState/);
      return error.code === "internal";
    });
    await eventually(() => w.b.log.includes("IllegalStateException: deliberate"));
  });

  test("a failure that nobody awaits goes to the error event", async (w) => {
    const now = await w.page(w.b);
    const codes = [];
    now.core.on("error", (error) => codes.push(error.code));
    now.fail("unheard", "Nobody listens");
    await eventuallyEqual(() => codes, ["unheard"]);
  });

  test("a handler that waits holds up no other", async (w) => {
    const now = await w.page(w.b);
    const name = unique("gate");
    const waiting = now.wait(name);
    assert.equal(await now.echo("first"), "first");
    await w.b.custom("openGate", { name });
    await waiting;
  });

  test("a client's handlers all run on one thread", async (w) => {
    const now = await w.page(w.b);
    const threads = await Promise.all(Array.from({ length: 50 }, () => now.thread()));
    assert.equal(new Set(threads).size, 1);
  });

  test("a call to a missing function or client says which it is", async (w) => {
    const now = await w.page(w.b, { data: 1 });
    for (const path of ["nothing", "data", "data.deeper"]) {
      await assert.rejects(w.a.client(idOf(now)).call(path), { code: "no_such_function" });
    }
    await assert.rejects(w.a.client("nobody").call("f"), { code: "no_such_client" });
  });

  test("the server's call ends at its own deadline, and a late answer is ignored", async (w) => {
    const { slow, finish } = slowFunction();
    const now = await w.page(w.b, { slow });
    await assert.rejects(w.a.client(idOf(now)).withTimeout(100).call("slow"), { code: "timeout" });
    await finish();
    await w.sync(w.a, now);
  });

  test("a page's call ends at its own deadline", async (w) => {
    const now = await w.page(w.b);
    const name = unique("gate");
    await assert.rejects(now.wait.withTimeout(100)(name), { code: "timeout" });
    await w.b.custom("openGate", { name });
  });

  test("a call to a client that leaves meanwhile ends before its deadline", async (w) => {
    const now = await w.page(w.b, { quit: () => new Promise(() => now.core.close()) });
    await assert.rejects(w.a.client(idOf(now)).call("quit"), {
      code: /^(no_such_client|outcome_unknown)$/,
    });
  });

  test("gather gives a value, an error and a timeout by its deadline", async (w) => {
    const { slow, finish } = slowFunction();
    const pages = await Promise.all([
      w.page(w.a, { vote: (topic) => `yes to ${topic}` }),
      w.page(w.b, { vote: () => Promise.reject(tooFar()) }),
      w.page(w.b, { vote: slow }),
    ]);
    const [returns, throws, silent] = pages.map(idOf);
    await w.c.run(pages.map((now) => op.group("jury").add(idOf(now))));

    const votes = await w.a.group("jury").withTimeout(2_000).gather("vote", "tea");

    assert.equal(Object.keys(votes).length, 3);
    assert.deepEqual(votes[returns], { value: "yes to tea" });
    assert.deepEqual(votes[throws], { error: TOO_FAR });
    assert.equal(votes[silent].error.code, "timeout");
    await finish();
  });

  test("gather from nobody is empty, and leaves out those excluded", async (w) => {
    assert.deepEqual(await w.a.group("empty").gather("vote"), {});
    const [first, second, third] = (await w.threePages("jury")).map(idOf);
    assert.deepEqual(await w.a.group("jury").exclude(second).gather("echo", 1), {
      [first]: { value: 1 },
      [third]: { value: 1 },
    });
  });
};
