import { execFileSync } from "node:child_process";
import { randomInt } from "node:crypto";
import { mkdtempSync, readFileSync, rmSync, writeFileSync } from "node:fs";
import { tmpdir } from "node:os";
import { delimiter, join } from "node:path";
import { connectReady, eventually, eventuallyEqual, ROOT, startProcess } from "../support/index.js";

export const READY_LINE = /is ready at (http:\S+)\/$/m;

export const scratch = mkdtempSync(join(tmpdir(), "nowbridge-operations-"));
process.on("exit", () => rmSync(scratch, { recursive: true, force: true }));

export const operatorFile = (name) => join(ROOT, "deploy/operator", name);
export const readOperatorFile = (name) => readFileSync(operatorFile(name), "utf8");

export function scratchFile(name, content) {
  writeFileSync(join(scratch, name), content);
  return join(scratch, name);
}

/** Loopback addresses that nothing else uses, so that fixed ports are free on them. */
export function loopbackAddresses(count) {
  const network = `127.${randomInt(1, 255)}.${randomInt(1, 255)}`;
  return Array.from({ length: count }, (_, index) => `${network}.${index + 1}`);
}

/** A self-signed certificate, which is therefore its own authority. */
export function makeCertificate(name) {
  const cert = join(scratch, `${name}-cert.pem`);
  const key = join(scratch, `${name}-key.pem`);
  const request = "req -x509 -newkey rsa:2048 -nodes -days 2 -subj /CN=localhost".split(" ");
  execFileSync("openssl", [...request, "-out", cert, "-keyout", key], { stdio: "pipe" });
  return { cert, key };
}

/** Starts a program that Debian keeps off an ordinary user's PATH. */
export function startDaemon(command, env) {
  const PATH = [process.env.PATH, "/usr/sbin"].join(delimiter);
  return startProcess(command, { env: { ...env, PATH } });
}

export function becomesReady(origin) {
  return eventually(async () => (await fetch(`${origin}/health/ready`)).ok);
}

/** A chat client, and the live list of the lines that it hears, as `name: text`. */
export async function joinChat(target, name, options) {
  const lines = [];
  const receiveMessage = (from, text) => {
    lines.push(`${from}: ${text}`);
  };
  const now = await connectReady(target, { values: { name, receiveMessage }, ...options });
  await now.changeRoom("room 1");
  return { now, lines, name };
}

/** Shows that the chat nodes at these origins are one cluster. */
export async function assertOneChat(origins) {
  const people = await Promise.all(origins.map((origin) => joinChat(`${origin}/nowjs`, "Ada")));
  for (const { now } of people) {
    await eventuallyEqual(() => Object.keys(now.people ?? {}).length, origins.length);
  }
  await people[0].now.distributeMessage("hello");
  for (const { lines } of people) await eventuallyEqual(() => lines, ["Ada: hello"]);
}
