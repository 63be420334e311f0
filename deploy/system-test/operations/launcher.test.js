import assert from "node:assert/strict";
import { once } from "node:events";
import { mkdirSync } from "node:fs";
import { request } from "node:http";
import { createServer } from "node:net";
import { join } from "node:path";
import { afterEach, test } from "node:test";
import {
  closeClients,
  connectReady,
  eventuallyEqual,
  freePort,
  JAR,
  QUICK_JVM,
  startProcess,
  within,
} from "../support/index.js";
import { READY_LINE, scratch, scratchFile } from "./tools.js";

afterEach(() => closeClients());

function java(t, args, env, cwd) {
  const process = startProcess(["java", ...QUICK_JVM, ...args.map(String)], { env, cwd });
  t.after(() => process.stop());
  return process;
}

const launch = (t, args, env) => java(t, ["-jar", JAR, ...args], env);

/** Unlike fetch, this can send Host and Upgrade. */
function statusOf(url, headers) {
  return new Promise((resolve, reject) => {
    const answered = (response) => {
      resolve(response.statusCode);
      response.socket.destroy();
    };
    request(url, { headers }, answered).on("upgrade", answered).on("error", reject).end();
  });
}

test("a mistake gets one clear line and a failing status", async (t) => {
  const holder = createServer().listen(0, "127.0.0.1");
  await once(holder, "listening");
  t.after(() => holder.close());
  const taken = holder.address().port;
  const mistakes = [
    [["--prot", 1], /Unknown option.*--prot/],
    [["--port", taken], new RegExp(`port ${taken}: Address already in use`)],
    [["--port", 0, "--cluster-port", taken], new RegExp(`cluster port 127.0.0.1:${taken}`)],
    [["--port", 0, "--admin-port", taken], new RegExp(`port ${taken}: Address already in use`)],
    [["--port", 0, "--admin-port", 0, "--admin-host", "0.0.0.0"], /needs --admin-token/],
    [["--port", 0, "--verticle", "no.Such"], /no.Such is not on the class path/],
    [["--port", 0, "--now", '{"maxDepht": 1}'], /Unknown option "maxDepht"/],
    [["--port", 0, "--now", '{"heartbeatTimeout": 1}'], /heartbeatTimeout/],
  ];
  for (const [args, message] of mistakes) {
    const launcher = launch(t, args);
    assert.equal((await within(launcher.exited, `${args} to fail`)).code, 2, launcher.log);
    assert.match(launcher.log, message);
    assert.equal(launcher.log.trim().split("\n").length, 1, launcher.log);
  }
});

test("a node set up by a file and variables starts quietly, serves, and stops cleanly", async (t) => {
  scratchFile("index.html", "my page");
  scratchFile(".hidden", "not a page");
  const config = `\uFEFF{ // saved by Notepad\r\n "port": 0, "instances": 2, "adminPort": 0, }`;
  const launcher = launch(
    t,
    ["--config", scratchFile("node.json", Buffer.from(config, "utf16le"))],
    {
      NOWBRIDGE_PAGES: scratch,
      NOWBRIDGE_CLUSTER_PORT: String(await freePort()),
    },
  );
  const [, origin] = await launcher.printed(READY_LINE);
  const [, admin] = await launcher.printed(/Metrics: (http:\S+)\/metrics/);

  assert.equal(launcher.log.trim().split("\n").length, 2, launcher.log);
  assert.equal(await (await fetch(`${origin}/`)).text(), "my page");
  assert.equal(await statusOf(`${origin}/.hidden`), 404);
  assert.equal(await statusOf(`${origin}/health/ready`), 200);
  assert.equal(await statusOf(`${origin}/metrics`), 404);
  const now = await connectReady(`${origin}/nowjs`);
  await eventuallyEqual(() => now.room, "room 1");
  assert.match(await (await fetch(`${admin}/metrics`)).text(), /^nowbridge_cluster_clients 1\.0$/m);
  assert.equal(await statusOf(`${admin}/metrics`, { host: "elsewhere.test" }), 403);

  closeClients();
  assert.deepEqual(await launcher.stop("SIGTERM"), { code: 0, signal: null }, launcher.log);
});

test("--pages serves a folder with dots in its path, but no hidden file in it", async (t) => {
  mkdirSync(join(scratch, ".out/site/sub"), { recursive: true });
  for (const file of ["index.html", ".env", "sub/.env"]) scratchFile(`.out/site/${file}`, file);
  scratchFile(".out/beside.txt", "not a page");
  const args = ["-jar", JAR, "--port", 0, "--pages", "./.out/../.out/site"];
  const [, origin] = await java(t, args, {}, scratch).printed(READY_LINE);

  assert.equal(await (await fetch(`${origin}/`)).text(), "index.html");
  for (const path of [
    ".env",
    "%2Eenv",
    "sub/.env",
    "sub%2f.env",
    "sub%5C%2eenv",
    "..%2fbeside.txt",
  ]) {
    assert.equal(await statusOf(`${origin}/${path}`), 404, path);
  }
});

test("an admin token is checked on every request, sockets included", async (t) => {
  const launcher = launch(t, ["--port", 0, "--admin-port", 0], { NOWBRIDGE_ADMIN_TOKEN: "a:b" });
  const [, admin] = await launcher.printed(/Metrics: (http:\S+)\/metrics/);
  const upgrade = {
    connection: "Upgrade",
    upgrade: "websocket",
    "sec-websocket-version": "13",
    "sec-websocket-key": Buffer.alloc(16).toString("base64"),
  };
  const basic = (password) => `Basic ${btoa(`anyone:${password}`)}`;

  for (const [path, headers, allowed] of [
    ["/metrics", {}, 200],
    ["/inspector/", {}, 200],
    ["/inspector/nowjs/websocket", upgrade, 101],
  ]) {
    const status = (authorization) => statusOf(admin + path, { ...headers, authorization });
    assert.equal(await statusOf(admin + path, headers), 401, path);
    for (const wrong of ["Bearer a", basic("b"), "Basic !", "a:b"]) {
      assert.equal(await status(wrong), 401, `${path} with ${wrong}`);
    }
    assert.equal(await status("Bearer a:b"), allowed, path);
    assert.equal(await status(basic("a:b")), allowed, path);
  }
});

test("the jar is the class path of a one-file program", async (t) => {
  const source = `
    import io.nowbridge.NowServer;
    import io.nowbridge.Remote;
    import io.nowbridge.cluster.*;
    import io.vertx.core.*;
    import io.vertx.ext.web.Router;

    public class App {
      @Remote public int add(int a, int b) { return a + b; }

      public static void main(String[] args) {
        VertxOptions options = new VertxOptions().setPreferNativeTransport(true);
        Vertx vertx = NowCluster.join(new ClusterOptions().setPort(0), options).await();
        NowServer server = NowServer.start(vertx).await();
        server.everyone().now().expose(new App()).await();
        Router router = Router.router(vertx);
        router.route("/nowjs/*").subRouter(server.router());
        int port = vertx.createHttpServer().requestHandler(router).listen(0, "127.0.0.1").await().actualPort();
        System.out.println("port " + port + " native " + vertx.isNativeTransportEnabled());
      }
    }`;
  const app = java(t, ["-cp", JAR, scratchFile("App.java", source)]);
  const [, port, native] = await app.printed(/port (\d+) native (true|false)/);

  const now = await connectReady(`http://127.0.0.1:${port}/nowjs`);
  assert.equal(await now.add(2, 3), 5);
  assert.equal(native, String(process.platform === "linux" && process.arch === "x64"));
  assert.equal(app.log.trim().split("\n").length, 1, app.log);
});
