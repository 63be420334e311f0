// The built jars in other people's builds: Kotlin, older versions of Vert.x, and Spring Boot 3.
import assert from "node:assert/strict";
import { cpSync, readFileSync, writeFileSync } from "node:fs";
import { delimiter, join } from "node:path";
import { afterEach, before, describe, it } from "node:test";
import {
  closeClients,
  connectReady,
  expectException,
  freePort,
  QUICK_JVM,
  ROOT,
  startProcess,
} from "../support/index.js";
import { installBuilt, privateRepository } from "./maven.js";
import { folderOutside, succeed } from "./outside.js";

const outside = folderOutside();
const repository = installBuilt(privateRepository(outside));
afterEach(closeClients);

function copyOf(name) {
  const app = join(outside, name);
  cpSync(join(import.meta.dirname, "jvm", name), app, { recursive: true });
  return app;
}

/** Runs Maven with these arguments, and gives the class path that it resolves. */
async function build(app, ...args) {
  const list = "org.apache.maven.plugins:maven-dependency-plugin:3.9.0:build-classpath";
  const options = ["-B", "-q", `-Dmaven.repo.local=${repository}`, "-Dmdep.outputFile=classpath"];
  await succeed(app, "mvn", ...options, ...args, list);
  const jars = readFileSync(join(app, "classpath"), "utf8");
  return [join(app, "target/classes"), jars].join(delimiter);
}

function run(t, classPath, ...args) {
  const app = startProcess(["java", ...QUICK_JVM, "-cp", classPath, ...args]);
  t.after(() => app.stop());
  return app;
}

async function connectTo(app) {
  const [, port] = await app.printed(/Listening on port (\d+)\./);
  return connectReady(`http://127.0.0.1:${port}/nowjs`);
}

describe("a Kotlin application on Vert.x 5.1.6", () => {
  const shop = copyOf("kotlin");
  let classPath;
  before(async () => {
    classPath = await build(shop, "kotlin:compile");
    assert.match(classPath, /vertx-core-5\.1\.6\.jar/);
  });

  it("binds data classes, with their defaults and their nulls", async (t) => {
    const now = await connectTo(run(t, classPath, "ShopKt"));
    assert.deepEqual(await now.twice({ name: "tea" }), { name: "tea", count: 2, note: null });
    assert.equal(await now.total([{ name: "tea" }, { name: "milk", count: 2 }]), 3);
    assert.equal(await now.log({ name: "tea" }), null);
    assert.match(await now.exposeSlow(), /Slow\.later is a suspend function/);
    for (const item of [{}, { name: null }, { name: "tea", count: "2" }]) {
      await assert.rejects(now.twice(item), { code: "bad_argument" });
    }
    const order = { items: [{ name: "tea", count: 1, note: "green" }], at: new Date(1_000) };
    assert.deepEqual(await now.postpone({ ...order, month: "2030-12" }), {
      ...order,
      month: "2031-01",
    });
  });

  it("is told in the log which module it lacks", async (t) => {
    const app = run(t, classPath, "ShopKt", "--no-modules");
    await assert.rejects((await connectTo(app)).twice({ name: "tea" }), { code: "bad_argument" });
    await app.printed(/cannot convert Item\b.*KotlinModule.*NowJson\.addModule/);
  });

  it("is told the oldest version when it picks an older one", async (t) => {
    expectException(/needs Vert\.x 5\.1\.6 or newer/);
    const app = run(t, await build(shop, "-Dvertx.version=5.0.7"), "ShopKt", "--no-modules");
    await app.printed(/needs Vert\.x 5\.1\.6 or newer, but the class path has 5\.0\.7/);
  });
});

describe("a Spring Boot 3.5 application", () => {
  it("is told which setting it needs, and works with that", async (t) => {
    expectException(/need Netty 4\.2/);
    const app = copyOf("boot3");
    const asBootHasIt = await build(app, "compile");
    const SETTING = /need Netty 4\.2.*(<netty\.version>\S+<\/netty\.version>)/;
    const [, setting] = await run(t, asBootHasIt, "App").printed(SETTING);
    await run(t, asBootHasIt, "App", `${await freePort()}`).printed(SETTING);
    assert.ok(readFileSync(join(ROOT, "docs/java.md"), "utf8").includes(setting));

    const pom = join(app, "pom.xml");
    writeFileSync(pom, readFileSync(pom, "utf8").replace("<properties>", `<properties>${setting}`));
    const now = await connectTo(run(t, await build(app), "App", `${await freePort()}`));
    assert.equal(await now.write("Hello"), "Hello");
  });
});
