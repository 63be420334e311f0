// The HTTP API on real processes, each with a heap of 256 MB. EXPORT_ROOMS=100000 moves that many
// rooms from each store to PostgreSQL.
// Needs: postgresql
import assert from "node:assert/strict";
import { join } from "node:path";
import { after, afterEach, before, test } from "node:test";
import { Validator } from "@seriousme/openapi-schema-validator";
import { scratch } from "../operations/tools.js";
import {
  closeClients,
  connectReady,
  eventually,
  eventuallyEqual,
  expectLostNode,
  received,
  startCluster,
  startNode,
  startPostgres,
  within,
} from "../support/index.js";
import { exercised, openApi, operationIds, TOKEN, withApi } from "./client.js";
import { digestsOf, madeUpExport } from "./exports.js";

const ROOMS = Number(process.env.EXPORT_ROOMS ?? 300);
const ADMIN_TOKEN = "token-of-the-inspector";
const verticle = "AccountsVerticle";

/** A store on the heap needs more than its default fifth of it for 100,000 rooms. */
const LARGE_STORE = { maxRoomStoreMemory: 190 << 20 };

let cluster;
let a;
let b;
let postgres;
let targetNode;
let target;

before(async () => {
  const options = { verticle, now: LARGE_STORE, args: ["--admin-token", ADMIN_TOKEN] };
  const members = [await withApi(options), await withApi(options)];
  [a, b] = members.map(({ api }) => api);
  postgres = await startPostgres();
  const last = await withApi({ name: "P", verticle, now: { roomStore: postgres.url } });
  target = last.api;
  [cluster, targetNode] = await Promise.all([
    startCluster(2, (index) => members[index].options),
    startNode(last.options),
  ]);
});
after(async () => {
  await Promise.all([cluster?.stop(), targetNode?.kill()]);
  await postgres?.close();
});
afterEach(() => closeClients());

const ok = (body) => ({ status: 200, body });
const failure = ({ status, body }) => `${status} ${body.code}`;

test("the OpenAPI file is valid, and is the one that a node serves", async () => {
  assert.deepEqual(await new Validator().validate(structuredClone(openApi)), { valid: true });
  assert.deepEqual(await a.send("describe"), ok(openApi));
});

test("only the API's token opens the API, and it opens nothing else", async () => {
  const basic = `Basic ${btoa(`user:${TOKEN}`)}`;
  for (const authorization of ["", `Bearer ${ADMIN_TOKEN}`, `Bearer ${TOKEN}x`, basic]) {
    const answer = await a.raw("exportRooms", "/export", { headers: { authorization } });
    assert.equal(failure(answer), "401 unauthorized");
  }
  for (const path of ["/metrics", "/inspector/"]) {
    const headers = { authorization: `Bearer ${TOKEN}` };
    assert.equal((await fetch(a.origin + path, { headers })).status, 401);
  }
});

test("a call takes and gives plain JSON", async () => {
  const id = "a/b +%?#ü😀";
  const values = [{ $ref: [1.5, null, "\ud800"] }, "2027-01-01T00:00:00Z", { $bytes: "+/8=" }];
  for (const api of [a, b])
    assert.deepEqual(await api.call(id, "echo", values), ok([id, ...values]));
  assert.deepEqual(await a.call("new", "balance"), ok(0));
});

test("an error has its code, and a status that says whether to try again", async () => {
  const statuses = { poor: 422, forbidden: 403, rate_limited: 429, overloaded: 503, timeout: 504 };
  for (const [code, status] of Object.entries(statuses)) {
    assert.deepEqual(await a.call("x", "refuse", [code]), {
      status,
      body: { code, message: "Refused" },
    });
  }
  const refused = await fetch(`${a.origin}/api/rooms/account/x/refuse`, {
    method: "POST",
    headers: { authorization: `Bearer ${TOKEN}` },
    body: '["rate_limited"]',
  });
  assert.equal(refused.headers.get("retry-after"), "2");
  const mistakes = [
    ["/rooms/account/x/deposit", '["ten"]', "400 bad_argument"],
    ["/rooms/account/x/deposit", '{"amount":1}', "400 bad_argument"],
    ["/rooms/account/x/deposit", "[1] [2]", "400 malformed"],
    ["/rooms/account/x/deposit", `["${"x".repeat(3 << 20)}"]`, "413 too_large"],
    ["/rooms/account/x/deposit", `${"[".repeat(99)}${"]".repeat(99)}`, "413 too_large"],
    ["/rooms/account/%FC/deposit", "[1]", "400 malformed"],
    ["/rooms/account/100%/deposit", "[1]", "400 malformed"],
    ["/rooms/account/%0A/deposit", "[1]", "400 bad_argument"],
    ["/rooms/account@list/all/find", "[]", "400 bad_argument"],
    ["/rooms/account/x/core", "[]", "404 no_such_function"],
    ["/rooms/account/x/onJoin", "[]", "404 no_such_function"],
    ["/rooms/nothing/x/deposit", "[1]", "404 no_such_room"],
    ["/rooms/account/x", "[1]", "404 no_such_route"],
    ["/groups/everyone/core.close", "[]", "400 bad_argument"],
  ];
  for (const [path, body, expected] of mistakes) {
    assert.equal(failure(await a.raw("callRoom", path, { body })), expected, path);
  }
  for (const query of ["limit=0", "limit=1001", "limit=ten", "where=[]"]) {
    assert.equal(failure(await a.raw("listRooms", `/rooms/account?${query}`)), "400 bad_argument");
  }
  const headers = { authorization: `Bearer ${TOKEN}`, "idempotency-key": "k" };
  const keyedSend = await a.raw("sendToGroup", "/groups/everyone/receive", { headers });
  assert.equal(failure(keyedSend), "400 bad_argument");
  assert.deepEqual(await b.call("x", "balance"), ok(0));
});

test("rooms are listed, and histories read, in pages", async () => {
  for (const amount of [1, 2, 3]) await a.call("ada", "deposit", [amount], `deposit ${amount}`);
  await a.call("ada", "show", ["north"]);
  await a.call("bob", "show", ["south"]);
  const north = { type: "account", where: '{"branch":"north"}' };
  const items = [{ id: "ada", members: 0, summary: { branch: "north" } }];
  await eventuallyEqual(() => b.send("listRooms", north), ok({ items, next: null }));

  const ids = [];
  for (let page = {}; page.next !== null; ) {
    const position = page.next ? { after: page.next } : {};
    page = (await b.send("listRooms", { type: "account", limit: 1, ...position })).body;
    ids.push(...page.items.map(({ id }) => id));
  }
  assert.deepEqual(ids.filter((id) => ["ada", "bob"].includes(id)).sort(), ["ada", "bob"]);

  for (const api of [a, b]) {
    const read = async (range) => {
      const { body } = await api.send("readHistory", { type: "account", id: "ada", ...range });
      return [body.items.map(({ seq, path, args }) => `${seq} ${path} ${args}`), body.more];
    };
    assert.deepEqual(await read({ limit: 2 }), [["2 deposited 2", "3 deposited 3"], true]);
    assert.deepEqual(await read({ before: 2 }), [["1 deposited 1"], false]);
  }
});

test("pages on another node are sent to, and kicked", async () => {
  const [ada, bob] = await Promise.all(
    ["ada", "bob"].map((auth) => connectReady(cluster.nodes[1], { auth })),
  );
  const [toAda, toBob] = [received(ada), received(bob)];
  await eventually(async () => {
    await a.send("sendToUser", { id: "ada", function: "receive" }, ["private"]);
    assert.ok(toAda.includes("private"));
  });
  await a.send("sendToGroup", { name: "everyone", function: "receive" }, [{ to: "all" }]);
  await eventuallyEqual(() => [toAda.at(-1), toBob], [{ to: "all" }, [{ to: "all" }]]);

  const ended = new Promise((resolve) => ada.core.on("close", resolve));
  assert.equal((await a.send("kickUser", { id: "ada", reason: "Banned" })).status, 204);
  assert.equal((await within(ended, "the kick")).message, "Banned");
  await a.send("sendToUser", { id: "bob", function: "receive" }, ["still here"]);
  await eventuallyEqual(() => toBob.at(-1), "still here");
});

test("a keyed call that is repeated on another node across a kill counts once", async () => {
  expectLostNode();
  const accounts = Array.from({ length: 16 }, (_, index) => `keyed ${index}`);
  const keys = Array.from({ length: 10 }, (_, index) => `payment ${index}`);
  const first = new Map();
  let killed;
  // Each account has a call under way when the node dies, and about half of them live on it.
  const payOnA = async (id) => {
    for (const key of keys) {
      first.set(id + key, await a.call(id, "deposit", [1], key));
      if (first.size === 60) killed = cluster.nodes[0].kill();
    }
  };
  const runs = await Promise.allSettled(accounts.map(payOnA));
  await killed;
  assert.ok(runs.some(({ status }) => status === "rejected"));

  const payOnB = async (id) => {
    for (const [index, key] of keys.entries()) {
      await eventuallyEqual(() => b.call(id, "deposit", [1], key), ok(index + 1));
      assert.deepEqual(first.get(id + key) ?? ok(index + 1), ok(index + 1));
    }
    assert.deepEqual(await b.call(id, "balance"), ok(keys.length));
  };
  await Promise.all(accounts.map(payOnB));
  const reused = await b.call(accounts[0], "deposit", [2], keys[0]);
  assert.equal(failure(reused), "422 idempotency_key_reused");
});

const expected = {};

/** Fills a store with rooms of a type of its own, and pipes its export into PostgreSQL. */
async function moveToPostgres(t, source, type) {
  Object.assign(expected, await digestsOf(madeUpExport(type, ROOMS)));
  const startedAt = Date.now();
  const filled = await source.import(madeUpExport(type, ROOMS));
  assert.equal(filled.body.imported, ROOMS, filled.body.message);
  const filledAt = Date.now();
  const { body } = await target.import(source.export());
  assert.ok(body.imported >= ROOMS && body.refused === 0, JSON.stringify(body));
  t.diagnostic(
    `${ROOMS} rooms: filled in ${filledAt - startedAt} ms, moved in ${Date.now() - filledAt} ms`,
  );
}

test("rooms move from Hazelcast to PostgreSQL, with their listings and keys", async (t) => {
  await moveToPostgres(t, b, "from-hazelcast");
  assert.deepEqual(await target.call("ada", "deposit", [2], "deposit 2"), ok(3));
  assert.deepEqual(await target.call("ada", "balance"), ok(6));
  const { body } = await target.send("listRooms", { type: "account", where: "{}" });
  assert.deepEqual(
    body.items.map(({ id }) => id),
    ["ada", "bob"],
  );
  await cluster.stop();
});

for (const [store, now] of [
  ["memory", LARGE_STORE],
  ["sqlite", { roomStore: `jdbc:sqlite:${join(scratch, "exported.db")}` }],
]) {
  test(`rooms move from ${store} to PostgreSQL`, async (t) => {
    const { options, api } = await withApi({ verticle: null, now, args: ["--verticle", "none"] });
    const node = await startNode(options);
    t.after(() => node.kill());
    await moveToPostgres(t, api, `from-${store}`);
  });
}

test("an import that breaks in a long history, or at a damaged line, can be run again", async () => {
  const lines = [...madeUpExport("broken", 200)].flat();
  const hasPosts = `SELECT count(*) > 0 FROM nowbridge_posts JOIN nowbridge_rooms USING (room)
    WHERE type = 'broken'`;
  async function* breaking() {
    yield lines.slice(0, 3_000);
    await eventuallyEqual(() => postgres.query(hasPosts), "t");
    assert.equal(failure(await target.import([lines])), "503 overloaded");
    throw new Error("The pipe broke");
  }
  await assert.rejects(target.import(breaking()), /The pipe broke|socket hang up/);

  await eventuallyEqual(() => target.import([lines.with(4_500, "{")]), {
    status: 400,
    body: { code: "malformed", message: "Line 4501: Not valid JSON" },
  });
  assert.equal((await target.import([lines])).body.imported, 200);
  assert.equal((await target.import([lines])).body.skipped, 200);
  Object.assign(expected, await digestsOf([lines]));
});

test("PostgreSQL has every line that the other stores were given", async (t) => {
  const startedAt = Date.now();
  const found = await digestsOf(target.export());
  t.diagnostic(`Exported in ${Date.now() - startedAt} ms`);
  assert.equal(Object.keys(expected).length, 4);
  for (const type of Object.keys(expected)) assert.deepEqual(found[type], expected[type], type);
  assert.equal(postgres.query("SELECT count(*) FROM nowbridge_rooms WHERE owner = 'import'"), "0");
});

test("each operation of the OpenAPI file has been tried", () => {
  assert.deepEqual(exercised, new Set(operationIds));
});
