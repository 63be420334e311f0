import assert from "node:assert/strict";
import { once } from "node:events";
import { createServer } from "node:http";
import { buffer } from "node:stream/consumers";
import { test } from "node:test";
import { TOKEN, withApi } from "../http-api/client.js";
import { closeClients, connectReady, startNode } from "../support/index.js";

const TRACE_ID = "4bf92f3577b34da6a3ce929d0e0e4736";

test("--otlp-endpoint sends spans to a collector, the last ones as the node stops", async (t) => {
  const requests = [];
  const collector = createServer(async (request, response) => {
    requests.push({ url: request.url, headers: request.headers, body: await buffer(request) });
    response.setHeader("content-type", "application/x-protobuf").end();
  });
  await once(collector.listen(0, "127.0.0.1"), "listening");
  t.after(() => collector.close());
  const { options, api } = await withApi({
    verticle: "AccountsVerticle",
    args: ["--otlp-endpoint", `http://127.0.0.1:${collector.address().port}`],
    env: {
      OTEL_SERVICE_NAME: "the-bank",
      OTEL_EXPORTER_OTLP_HEADERS: "tenant=north",
      OTEL_BSP_SCHEDULE_DELAY: "600000",
    },
  });
  const node = await startNode(options);
  t.after(() => node.kill());

  await fetch(`${node.origin}/health/ready`);
  const account = (await connectReady(node, { auth: "ada" })).core.join("account", "ada");
  await account.ready();
  await account.balance();
  closeClients();
  const headers = {
    authorization: `Bearer ${TOKEN}`,
    traceparent: `00-${TRACE_ID}-00f067aa0ba902b7-01`,
  };
  await api.raw("callRoom", "/rooms/account/ada/deposit", { headers, body: "[1]" });
  assert.equal((await node.terminate()).code, 0);

  assert.deepEqual(
    new Set(
      requests.map(({ url, headers }) => `${url} ${headers["content-type"]} ${headers.tenant}`),
    ),
    new Set(["/v1/traces application/x-protobuf north"]),
  );
  // Protocol Buffers keep text and ids as they are, and a span's name follows its trace's id.
  const sent = Buffer.concat(requests.map(({ body }) => body));
  for (const text of ["the-bank", "account.balance", "rpc.system.name", "rpc.status_code"]) {
    assert.ok(sent.includes(text), text);
  }
  const handler = sent.indexOf("account.deposit");
  assert.ok(sent.subarray(handler - 64, handler).includes(TRACE_ID, 0, "hex"));
  assert.ok(!sent.includes("/health/ready"));
});
