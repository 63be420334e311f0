import assert from "node:assert/strict";
import { once } from "node:events";
import { createServer } from "node:http";
import { json } from "node:stream/consumers";
import { test } from "node:test";
import { connect } from "../../dist/node.js";
import { TERMS } from "../../test/support.js";

/** A client on a plain SockJS server, as a node of the first release is, that welcomes one streaming session and has no WebSocket. */
async function streaming(t) {
  const scene = { posts: [], polls: [] };
  const server = createServer(async (request, response) => {
    if (request.url.includes("/xhr_streaming")) {
      scene.stream = response;
      if (scene.polls.push(request.url) === 1) response.write("o\n");
      server.emit("poll");
    } else if (request.url.includes("/xhr_send")) {
      const text = (await json(request)).join("");
      const welcome = `${JSON.stringify(["welcome", { ...TERMS, heartbeatTimeout: 60_000 }])}\n`;
      if (text.startsWith('["hello"'))
        scene.stream.write(`a${JSON.stringify([`${welcome}["state",0,{},null]\n["ready"]\n`])}\n`);
      else scene.posts.push(text);
      response.writeHead(204).end();
    } else {
      response.writeHead(404).end();
    }
  });
  scene.server = server;
  await once(server.listen(0, "127.0.0.1"), "listening");
  scene.now = connect(`http://127.0.0.1:${server.address().port}/nowjs`);
  t.after(() => {
    scene.now.core.close();
    server.close().closeAllConnections();
  });
  await scene.now.ready();
  return scene;
}

test("on Node a response that is cut short ends the link at once", async (t) => {
  const { now, stream } = await streaming(t);
  assert.equal(now.core.transport, "xhr-streaming");
  stream.destroy();
  const { code } = await new Promise((resolve) => now.core.on("disconnect", resolve));
  assert.equal(code, "unavailable");
});

test("an answer that ends within a frame ends the link, though HTTP calls it whole", async (t) => {
  const { now, stream } = await streaming(t);
  stream.end('a["[\\"ping');
  const { code } = await new Promise((resolve) => now.core.on("disconnect", resolve));
  assert.equal(code, "unavailable");
});

test("a poll says how much has come, and a node that opens the session anew is left", async (t) => {
  const scene = await streaming(t);
  scene.stream.end();
  await once(scene.server, "poll");
  const counts = scene.polls.map((url) => url.split("?")[1]);
  assert.deepEqual(counts, ["nowbridge_at=0", "nowbridge_at=2"]);
  scene.stream.write("o\n");
  const { code } = await new Promise((resolve) => scene.now.core.on("disconnect", resolve));
  assert.equal(code, "unavailable");
});

test("over XHR, close first posts what is queued, in bounded requests", async (t) => {
  const { now, stream, posts } = await streaming(t);
  now.big = "x".repeat(500_000);
  now.core.close();
  await once(stream, "close");
  assert.equal(posts.join(""), `["set",2,["big"],"${now.big}"]\n["bye"]\n`);
  assert.ok(posts.every((text) => text.length <= 128_000));
});
