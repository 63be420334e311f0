// Runs the two snippets of docs/yjs.md as they are written.
import assert from "node:assert/strict";
import { execFileSync } from "node:child_process";
import { readFileSync } from "node:fs";
import { delimiter, join } from "node:path";
import { after, before, test } from "node:test";
import * as Y from "yjs";
import { scratch, scratchFile } from "../operations/tools.js";
import {
  closeClients,
  connectReady,
  eventually,
  eventuallyEqual,
  JAR,
  ROOT,
  startNode,
  startProxy,
} from "../support/index.js";

const manual = readFileSync(join(ROOT, "docs/yjs.md"), "utf8");
const snippet = (language) => new RegExp(`^\`\`\`${language}\n(.*?)^\`\`\``, "ms").exec(manual)[1];

const script = snippet("js").replace('"yjs"', JSON.stringify(import.meta.resolve("yjs")));
const { share } = await import(`data:text/javascript,${encodeURIComponent(script)}`);

let node;
before(async () => {
  const source = scratchFile(
    "YjsVerticle.java",
    `package io.nowbridge.system;
    import io.nowbridge.*;
    import io.vertx.core.*;
    public class YjsVerticle extends VerticleBase {
      public Future<?> start() {
        return NowServer.start(vertx).onSuccess(server -> { ${snippet("java")} });
      }
    }`,
  );
  const quick = ["-J-XX:TieredStopAtLevel=1", "-proc:none"];
  execFileSync("javac", [...quick, "-cp", JAR, "-d", scratch, source]);
  node = await startNode({ verticle: "YjsVerticle", classPath: JAR + delimiter + scratch });
});
after(() => {
  closeClients();
  return node?.kill();
});

async function open(id, target = node) {
  const doc = new Y.Doc();
  const now = await connectReady(target);
  const room = share(now, id, doc);
  await room.ready();
  return { now, room, text: doc.getText() };
}

function type({ text }, letter, count) {
  for (let i = 0; i < count; i++) text.insert(i % (text.length + 1), letter);
}

test("a late joiner gets the whole document after the history was trimmed", async () => {
  const [ada, bob] = [await open("plan"), await open("plan")];
  type(ada, "a", 130);
  type(bob, "b", 120);
  await eventuallyEqual(() => [ada.text.length, bob.text.length], [250, 250]);
  ada.text.delete(5, 10);
  await eventuallyEqual(() => [ada.room.covered, bob.text.length], [200, 240]);

  const cy = await open("plan");
  assert.equal(cy.text.toString(), ada.text.toString());
  const { items } = await cy.room.core.history({ limit: 1000 });
  assert.deepEqual([cy.room.core.trimmed, items[0].seq, items.length], [true, 201, 51]);

  await cy.room.checkpoint(100, new Uint8Array());
  await cy.room.checkpoint(9999, new Uint8Array());
  assert.equal((await open("plan")).text.toString(), ada.text.toString());
});

test("a page that was offline during a checkpoint catches up, and its own edits arrive", async () => {
  const proxy = await startProxy(node);
  const [ada, bob] = [await open("notes"), await open("notes", proxy)];
  proxy.refusing = true;
  proxy.cut();
  await eventually(() => bob.now.core.state === "reconnecting");
  type(bob, "b", 5);
  type(ada, "a", 150);
  await eventuallyEqual(() => ada.room.covered, 100);
  proxy.refusing = false;
  await eventuallyEqual(() => [ada.text.length, bob.text.length], [155, 155]);
  assert.equal(bob.text.toString(), ada.text.toString());
});
