// A program of the user's own, which calls NowCluster.join and does without the launcher.
import assert from "node:assert/strict";
import { execFileSync } from "node:child_process";
import { randomUUID } from "node:crypto";
import { delimiter } from "node:path";
import { after, before, test } from "node:test";
import {
  closeClients,
  connectReady,
  eventually,
  freePort,
  JAR,
  QUICK_JVM,
  startProcess,
  within,
} from "../support/index.js";
import { scratch, scratchFile } from "./tools.js";

const SOURCE = `
  import io.nowbridge.*;
  import io.nowbridge.cluster.*;
  import io.vertx.core.*;
  import io.vertx.core.json.JsonObject;
  import io.vertx.ext.web.Router;
  import java.util.concurrent.CompletableFuture;
  import java.util.concurrent.Executor;
  import java.util.concurrent.TimeUnit;

  public class App extends VerticleBase {
    NowServer server;

    /** Answers only once the node has begun to drain. */
    @Remote public Future<String> outlast() {
      System.out.println("call is running");
      return whenDraining();
    }

    /** Not on Vert.x's timers, which end when the verticle is undeployed. */
    Future<String> whenDraining() {
      Executor later = CompletableFuture.delayedExecutor(200, TimeUnit.MILLISECONDS);
      return Future.fromCompletionStage(CompletableFuture.runAsync(() -> {}, later))
          .compose(waited -> server.ready())
          .transform(ready -> ready.failed() ? Future.succeededFuture("done") : whenDraining());
    }

    @Remote public void exit() { System.exit(7); }

    @Override public Future<?> start() {
      Router router = Router.router(vertx);
      return NowServer.start(vertx)
          .compose(started -> (server = started).everyone().now().expose(this))
          .onSuccess(exposed -> router.route("/nowjs/*").subRouter(server.router()))
          .compose(exposed -> vertx.createHttpServer().requestHandler(router).listen(0, "127.0.0.1"))
          .onSuccess(http -> System.out.println("port " + http.actualPort() + "."));
    }

    public static void main(String[] args) {
      Vertx vertx = NowCluster.join(new ClusterOptions(new JsonObject(args[0]))).await();
      String app = vertx.deployVerticle(new App()).await();
      if (args.length > 1) {
        Runtime.getRuntime().addShutdownHook(new Thread(() -> {
          vertx.undeploy(app).await();
          vertx.close().await();
          System.out.println("own hook is done");
        }));
      }
      System.out.println("started");
    }
  }`;

const name = randomUUID();
const started = [];
let seed;
let survivor;

async function startApp(options, ...args) {
  const settings = JSON.stringify({ name, port: 0, members: [`127.0.0.1:${seed}`], ...options });
  const classPath = [JAR, scratch].join(delimiter);
  const app = startProcess(["java", ...QUICK_JVM, "-cp", classPath, "App", settings, ...args]);
  started.push(app);
  const [, port] = await app.printed(/port (\d+)\./);
  await app.printed(/^started/m);
  return { app, url: `http://127.0.0.1:${port}/nowjs` };
}

/** Sends SIGTERM in the middle of a call, and gives how the call ended. */
async function terminateDuringCall({ app, url }) {
  const now = await connectReady([url, survivor.url]);
  const { clientId, node } = now.core;
  const outcome = now.outlast().catch((error) => error.code);
  await app.printed(/call is running/);
  await within(app.stop("SIGTERM"), "the node to end", { timeout: 14_000 });
  await eventually(() => now.core.state === "connected" && now.core.node !== node);
  assert.equal(now.core.clientId, clientId);
  return within(outcome, "the call to settle");
}

before(async () => {
  execFileSync("javac", ["-proc:none", "-cp", JAR, scratchFile("App.java", SOURCE)]);
  seed = await freePort();
  survivor = await startApp({ port: seed });
});
after(() => {
  closeClients();
  return Promise.all(started.map((app) => app.stop()));
});

test("SIGTERM lets running calls finish and moves the clients", async () => {
  assert.equal(await terminateDuringCall(await startApp()), "done");
});

test("a program's own shutdown hook still finds Vert.x open", async () => {
  const node = await startApp({}, "own hook");
  assert.equal(await terminateDuringCall(node), "done");
  assert.match(node.app.log, /own hook is done/);
});

test("a program can opt out of the drain", async () => {
  const node = await startApp({ drainOnShutdown: false });
  assert.equal(await terminateDuringCall(node), "outcome_unknown");
});

test("System.exit on an event loop does not wait for a drain that cannot run", async () => {
  const now = await connectReady(survivor.url);
  now.exit().catch(() => {});
  const { code } = await within(survivor.app.exited, "the exit", { timeout: 14_000 });
  assert.equal(code, 7);
});
