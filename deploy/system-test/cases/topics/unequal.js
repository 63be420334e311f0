import assert from "node:assert/strict";
import { test } from "node:test";
import { enterRoom, uniqueName } from "../../faults/cases/support.js";
import { eventually, within } from "../../support/index.js";

/** The `maxMessageSize` of C. The other nodes have the default. */
export const SMALL_MESSAGE_SIZE = 200_000;

export function unequalCases(cluster) {
  const [a, , c] = cluster.nodes;

  test("what is too large for the node that a client moves to is refused once", async () => {
    const page = await enterRoom(a, uniqueName());
    const { now } = page;
    const errors = [];
    now.core.on("error", ({ code }) => errors.push(code));
    const large = "x".repeat(2 * SMALL_MESSAGE_SIZE);
    assert.equal(await now.echo(large), large);

    page.goOffline();
    await eventually(() => now.core.state === "reconnecting");
    now.essay = large;
    const calls = [now.echo("before"), now.echo(large), now.echo("after")];
    const outcomes = Promise.all(calls.map((call) => call.catch(({ code }) => code)));
    await page.comeBackTo(c);

    assert.deepEqual(await within(outcomes, "the calls"), ["before", "too_large", "after"]);
    assert.equal(await now.read("essay"), null);
    assert.equal(now.essay, undefined);
    assert.deepEqual([errors, page.resumes], [["too_large"], [true]]);
  });

  test("nodes log the option in which they differ", async () => {
    for (const node of [a, c])
      await eventually(() => assert.match(node.log, /maxMessageSize/), { timeout: 5000 });
  });
}
