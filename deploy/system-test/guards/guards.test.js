import assert from "node:assert/strict";
import { once } from "node:events";
import { createServer, connect as dial } from "node:net";
import { after, afterEach, before, describe, test } from "node:test";
import {
  assertIdle,
  closeClients,
  connect,
  connectReady,
  eventually,
  eventuallyEqual,
  received,
  startCluster,
  startProxy,
  within,
} from "../support/index.js";

const MIB = 2 ** 20;

let cluster;
let a;
let b;

before(async () => {
  cluster = await startCluster(2, { verticle: "GuardedVerticle" });
  [a, b] = cluster.nodes;
});
after(() => cluster?.stop());

async function leavesNothing() {
  closeClients();
  await assertIdle(cluster.nodes, { timeout: 60_000 });
}

/** The live list of what an event has carried. */
function events(now, name) {
  const details = [];
  now.core.on(name, (detail) => details.push(detail));
  return details;
}

const textOf = (bytes) => "😀".repeat(bytes >> 2) + "x".repeat(bytes % 4);

async function closedForGood(now, reasons, code) {
  await eventually(() => now.core.state === "closed");
  assert.equal(reasons.at(-1).code, code);
}

/** A proxy that writes down what passes through it. */
async function startTap(node) {
  const tap = { up: "", down: "" };
  const server = createServer((client) => {
    const upstream = dial(node.port, node.host);
    for (const [from, to, side] of [
      [client, upstream, "up"],
      [upstream, client, "down"],
    ]) {
      from.on("data", (data) => {
        tap[side] += data.toString("latin1");
      });
      from.on("error", () => to.destroy()).pipe(to);
      from.unref();
    }
  });
  await once(server.listen(0, "127.0.0.1").unref(), "listening");
  return Object.assign(tap, { host: "127.0.0.1", port: server.address().port });
}

for (const transport of ["websocket", "xhr-streaming", "xhr-polling"]) {
  describe(`over ${transport}`, () => {
    afterEach(leavesNothing);

    test("messages of 65,535, 65,537 and 900,000 bytes with emoji arrive intact", async () => {
      const now = await connectReady(b, { transport });
      const arrived = received(now);
      for (const bytes of [65_535, 65_537, 900_000]) {
        const text = textOf(bytes);
        assert.ok((await now.echo(text)) === text, `${bytes} bytes there and back`);
        await a.everyone.send("receive", text);
        await eventually(() => arrived.at(-1) === text);
      }
    });

    test("a first snapshot of 5 MB arrives intact", async () => {
      const pages = ["1", "2", "3", "4", "5"].map((page) => page + textOf(1_000_000));
      await a.everyone.set("book", pages);
      const now = await connectReady(b, { transport });
      const copy = [...now.book];
      await a.everyone.remove("book");
      assert.ok(copy.join() === pages.join());
    });

    test("a message over the limit is too_large and costs no connection", async () => {
      const now = await connectReady(a, { transport });
      const disconnects = events(now, "disconnect");
      await assert.rejects(now.echo(textOf(MIB)), { code: "too_large" });
      assert.throws(() => Object.assign(now, { big: textOf(MIB) }), { code: "too_large" });
      assert.equal((await now.echo(textOf(MIB - 100))).length, (MIB - 100) / 2);
      assert.deepEqual(disconnects, []);
    });

    test("a refused write is reported and the page's copy reverts", async () => {
      await a.everyone.set("scores", [1, 2]);
      const now = await connectReady(b, { transport });
      const errors = events(now, "error");
      now.scores.push(3);
      now.echo = "gone";
      now.first = textOf(600_000);
      now.second = textOf(600_000);

      await eventuallyEqual(
        () => errors.map(({ code, path }) => [code, path[0]]),
        [
          ["forbidden", "scores"],
          ["forbidden", "echo"],
          ["too_large", "second"],
        ],
      );
      await eventuallyEqual(
        () => [[...now.scores], typeof now.echo, "first" in now, "second" in now],
        [[1, 2], "function", true, false],
      );
      assert.equal(await now.echo(1), 1);
      await a.everyone.remove("scores");
    });

    test("a client on B that is kicked from A learns why and does not retry", async () => {
      const now = await connectReady(b, { transport });
      const reasons = events(now, "disconnect");
      await a.client(now.core.clientId).kick("Be kind");
      await closedForGood(now, reasons, "kicked");
      assert.deepEqual(reasons, [{ code: "kicked", message: "Be kind" }]);
    });

    test("a refused client sees no state and does not retry", async () => {
      const now = connect(a, { transport, auth: {} });
      await assert.rejects(within(now.ready(), "a refusal"), { code: "sign_in" });
      assert.equal(now.core.state, "closed");
      assert.equal(now.echo, undefined);
    });

    test("neither credentials nor the resume secret appear in a URL or a log", async () => {
      const tap = await startTap(a);
      const proxy = await startProxy(tap);
      const now = await connectReady(proxy, { transport, auth: { user: "hush-hush" } });
      const reconnects = events(now, "reconnect");
      proxy.cut();
      await eventuallyEqual(() => reconnects, [{ resumed: true }]);
      await leavesNothing();
      proxy.close();

      const [, secret] = tap.down.match(/"secret\\?":\\?"([\w-]+)/);
      const urls = tap.up.match(/(GET|POST) \S+ HTTP/g);
      assert.ok(urls.length >= 2);
      for (const text of [...urls, a.log, b.log]) {
        assert.ok(!text.includes(secret) && !text.includes("hush-hush"), text);
      }
    });
  });
}

describe("credentials", () => {
  afterEach(leavesNothing);

  test("expire for a client that cannot renew them, and not for one that can", async () => {
    const lifetime = 3_000;
    let asked = 0;
    const auth = async () => ({ user: "ada", lifetime: asked++ ? undefined : lifetime });
    const renewing = await connectReady(a, { auth });
    const renewingLost = events(renewing, "disconnect");
    const fixed = await connectReady(a, { auth: { user: "bob", lifetime } });

    await closedForGood(fixed, events(fixed, "disconnect"), "expired");
    assert.equal(await renewing.echo(1), 1);
    assert.deepEqual(renewingLost, []);
    assert.equal(asked, 2);
  });

  test("of another user do not resume a session on another node", async () => {
    const proxy = await startProxy(a);
    let user = "ada";
    const now = await connectReady(proxy, { auth: () => ({ user }) });
    const adas = now.core.clientId;
    await a.client(adas).set("diary", "private");
    const reconnects = events(now, "reconnect");

    user = "eve";
    proxy.target = b;
    proxy.cut();
    await eventuallyEqual(() => reconnects, [{ resumed: false }]);
    await eventually(() => now.diary === undefined);
    assert.notEqual(now.core.clientId, adas);
    assert.equal(await b.client(adas).get("diary"), "private");

    await b.client(adas).kick("Done");
    await leavesNothing();
    proxy.close();
  });
});

describe("a limit for each user", () => {
  afterEach(leavesNothing);

  test("is shared by tabs on two nodes, and says how long to wait", async () => {
    const auth = { user: "hasty" };
    const tabs = await Promise.all([a, b].map((node) => connectReady(node, { auth })));
    const calls = tabs.flatMap((tab) => Array.from({ length: 10 }, () => tab.echo(1)));
    const refused = (await Promise.allSettled(calls)).filter(({ reason }) => reason);
    assert.equal(refused.length, 15);

    const join = await tabs[0].core
      .join("any", "room")
      .ready()
      .catch((error) => error);
    for (const { code, retryAfter } of [join, ...refused.map(({ reason }) => reason)]) {
      assert.equal(code, "rate_limited");
      assert.ok(retryAfter > 3_000_000 && retryAfter <= 3_600_000, `${retryAfter} ms`);
    }
  });
});

describe("a kick", () => {
  afterEach(leavesNothing);

  test("reaches a client that was away, on whichever node it returns to", async () => {
    const proxy = await startProxy(b);
    const now = await connectReady(proxy);
    const reasons = events(now, "disconnect");
    proxy.refusing = true;
    proxy.cut();
    await a.client(now.core.clientId).kick("Be kind");
    proxy.target = a;
    proxy.refusing = false;
    await closedForGood(now, reasons, "kicked");
    proxy.close();
  });
});
