// Needs: chromium, postgresql, git-history
import { join } from "node:path";
import { after, before, describe, it } from "node:test";
import { scratch } from "../operations/tools.js";
import { launchBrowser, startPostgres } from "../support/index.js";
import { buildRelease } from "./release.js";
import { upgradeUnderLoad } from "./rolling.js";

const RELEASE = "d2d3a78";
const verticle = "RoomsVerticle";
const rooms = ["a", "b", "c", "d"];

const [A, B, C] = ["A", "B", "C"].map((name) => ({ name, age: "old", end: "terminate" }));

describe(`a cluster of release ${RELEASE} is upgraded node by node, and loses nothing`, () => {
  let release;
  let browser;
  before(async () => {
    [release, browser] = await Promise.all([buildRelease(RELEASE, verticle), launchBrowser()]);
  });
  after(() => browser?.close());

  const upgrade = (t, steps, now) =>
    upgradeUnderLoad(t, { release, browser, steps, rooms, options: { verticle, now } });

  it("in Hazelcast", (t) => upgrade(t, [A, B], {}));

  it("in Hazelcast with a quorum", (t) => upgrade(t, [A, B, C], { roomQuorum: 2 }));

  it("in SQLite", (t) =>
    upgrade(t, [A, B], { roomStore: `jdbc:sqlite:${join(scratch, "rooms.db")}` }));

  it("in PostgreSQL, where an old node still starts after a new one has", async (t) => {
    const postgres = await startPostgres();
    t.after(() => postgres.close());
    await upgrade(t, [A, { ...B, staysOld: true }, B], { roomStore: postgres.url });
  });
});
