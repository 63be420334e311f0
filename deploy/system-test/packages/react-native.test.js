// Bundles the packed client with Metro and React Native's Babel preset, and runs it on Hermes.
// The engine is 0.12, the last one that npm has a program for. react-native/runtime.js stands in
// for the rest of React Native.
// Needs: hermes
import assert from "node:assert/strict";
import { cpSync, readFileSync, writeFileSync } from "node:fs";
import { join } from "node:path";
import { after, before, test } from "node:test";
import { eventually, JAR, QUICK_JVM, ROOT, startProcess, startProxy } from "../support/index.js";
import { folderOutside, succeed } from "./outside.js";
import { startHermes } from "./react-native/hermes.js";

// Later releases need a later Node than the oldest that we test on.
const PACKAGES = [
  "hermes-engine-cli@0.12.0",
  "metro@0.82",
  "@react-native/babel-preset@0.79",
  "@babel/runtime@7",
  "abort-controller@3",
];
const app = folderOutside();
const write = (name, text) => writeFileSync(join(app, name), text);
let server;
let proxy;
let hermes;

async function install() {
  write("package.json", '{"private": true}');
  await succeed(join(ROOT, "web-client/dist"), "npm", "pack", "--pack-destination", app);
  const flags = ["--prefer-offline", "--ignore-scripts", "--no-audit", "--no-fund"];
  await succeed(app, "npm", "install", ...flags, "./nowbridge-0.1.0.tgz", ...PACKAGES);
}

before(async () => {
  cpSync(join(import.meta.dirname, "react-native"), app, { recursive: true });
  server = startProcess(["java", ...QUICK_JVM, "-cp", JAR, "Server.java"], { cwd: app });
  const [[, port]] = await Promise.all([server.printed(/Listening on (\d+)\./), install()]);
  proxy = await startProxy({ host: "127.0.0.1", port: Number(port) });
  const manual = readFileSync(join(ROOT, "docs/frameworks.md"), "utf8");
  const [snippet] = /^\/\/ phone\.js\n[^`]+/m.exec(manual);
  write("phone.js", snippet.replace("https://example.com", proxy.origin));
  await succeed(app, "node", "bundle.cjs");
  hermes = startHermes(app, readFileSync(join(app, "bundle.js"), "utf8"));
});
after(() => Promise.all([hermes?.stop(), proxy?.close(), server?.stop()]));

const gives = async (name, expected) => assert.deepEqual(await hermes.check(name), expected);

test("the client starts on Hermes without TextDecoder and URL, and sends its headers", () =>
  gives("start", ["object", Array(3).fill("undefined"), "Thé 🍵", "Bearer secret"]));

test("long text, bytes, dates, variables and errors make the round trip", () =>
  gives("values", [true, [0, 255], 5, [1, { two: 2 }], "no_such_function"]));

test("a failure that nobody handles reaches the error event", () =>
  gives("unhandled", "no_such_function"));

test("a stream is read with for await, and stopped with React Native's AbortController", () =>
  gives("stream", [["Sunny", "Sunny"], "AbortError"]));

test("a room has posts, optimistic updates and a listing", () =>
  gives("room", [["1", "1,-2", "1"], [1], "too_low", "thé"]));

test("an app that wakes with a dead socket resumes on a new one, and loses no call", async () => {
  proxy.blackHole();
  await gives("wake", [{ resumed: true }, "after sleep"]);
  assert.equal(hermes.sockets.length, 2);
});

test("close leaves no socket open", async () => {
  await gives("close", "closed");
  await eventually(() => hermes.sockets.every((socket) => socket.readyState !== socket.OPEN));
});
