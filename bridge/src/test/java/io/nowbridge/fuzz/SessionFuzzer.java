package io.nowbridge.fuzz;

import static java.nio.charset.StandardCharsets.UTF_8;

import com.code_intelligence.jazzer.api.FuzzedDataProvider;
import io.nowbridge.NowOptions;
import io.nowbridge.NowServer;
import io.nowbridge.impl.api.ServerImpl;
import io.nowbridge.impl.page.SocketAcceptor;
import io.nowbridge.impl.wire.FunctionHandle;
import io.nowbridge.support.Logs;
import io.vertx.core.Context;
import io.vertx.core.Future;
import io.vertx.core.Promise;
import io.vertx.core.Vertx;
import io.vertx.core.VertxOptions;
import io.vertx.core.json.JsonObject;
import java.util.ArrayList;
import java.util.List;
import java.util.concurrent.TimeUnit;
import java.util.concurrent.atomic.AtomicReference;
import java.util.function.Supplier;
import java.util.logging.Level;

/**
 * A Jazzer target: three pages against a real node with low limits. An input fails if the node logs
 * a warning, throws, hangs, sends what is not a message, or is left with anything in its tables.
 */
public final class SessionFuzzer {
  static final int MAX_MESSAGE = 2_048;

  private static final int MAX_STEPS = 60;
  private static final int RUNS_BETWEEN_CLOSURE_CHECKS = 1_000;
  private static final long PATIENCE_SECONDS = 45;

  private static SessionFuzzer instance;

  private final Logs logs = new Logs();
  private final AtomicReference<Throwable> thrown = new AtomicReference<>();
  private final Vertx
      vertx = // Jazzer instruments classes as they load, on the loop. A real hang outlasts the
          // patience.
          Vertx.vertx(new VertxOptions().setBlockedThreadCheckInterval(Integer.MAX_VALUE))
              .exceptionHandler(thrown::set);
  private final Context context = vertx.getOrCreateContext();
  private final NowServer server;
  private final SocketAcceptor acceptor;
  private final FuzzedApplication application;
  private long runs;

  private SessionFuzzer() throws Exception {
    NowOptions options =
        new NowOptions()
            .setAutoHost(false)
            .setMaxMessageSize(MAX_MESSAGE)
            .setMaxDepth(5)
            .setMaxNamespaceSize(1_500)
            .setMessageRate(1)
            .setMessageBurst(30)
            .setMaxCallsInFlight(3)
            .setMaxCallbacks(2)
            .setMaxClientBacklog(4 * MAX_MESSAGE)
            .setMaxNodeBacklog(6 * MAX_MESSAGE)
            .setMaxNodeIntake(64 * 1_024)
            .setMaxConnections(5)
            .setClosureTimeout(200);
    server = onContext(() -> NowServer.start(vertx, options));
    acceptor = ((ServerImpl) server).acceptor();
    application = new FuzzedApplication(server);
  }

  public static void fuzzerInitialize() throws Exception {
    instance = new SessionFuzzer();
  }

  public static void fuzzerTestOneInput(FuzzedDataProvider data) throws Exception {
    instance.run(data);
  }

  private void run(FuzzedDataProvider data) throws Exception {
    List<FunctionHandle> handles = new ArrayList<>();
    List<FuzzedPage> pages = new ArrayList<>();
    while (pages.size() < 3) {
      pages.add(new FuzzedPage(data, acceptor, application.functionNames(), handles));
    }
    step(application::setUp);
    if (data.consumeInt(0, 3) == 3) {
      sendRaw(pages.get(0), data);
    }
    for (int steps = 0; steps < MAX_STEPS && data.remainingBytes() > 0; steps++) {
      step(
          () -> {
            do {
              data.pickValue(pages).act();
            } while (data.consumeInt(0, 3) == 3);
          });
    }
    step(() -> pages.forEach(FuzzedPage::closeSockets));
    awaitEmptyTables();
    List<String> complaints = logs.atLeast(Level.WARNING);
    if (thrown.get() != null || !complaints.isEmpty()) {
      throw new AssertionError("The node failed: " + complaints, thrown.get());
    }
  }

  private void sendRaw(FuzzedPage page, FuzzedDataProvider data) throws Exception {
    step(page::open);
    if (data.consumeBoolean()) {
      step(() -> page.sendRaw("[\"hello\",{\"v\":1}]\n".getBytes(UTF_8)));
    }
    step(() -> page.sendRaw(data.consumeRemainingAsBytes()));
  }

  private void awaitEmptyTables() throws Exception {
    // Closures go by the clock, which is too slow to wait for after every input.
    boolean closuresToo = ++runs % RUNS_BETWEEN_CLOSURE_CHECKS == 0;
    long deadline = System.nanoTime() + TimeUnit.SECONDS.toNanos(PATIENCE_SECONDS);
    while (true) {
      onContext(application::tearDown);
      step(() -> {});
      JsonObject stats = server.stats();
      JsonObject tables = stats.getJsonObject("tables").put("backlog", stats.getValue("backlog"));
      tables.put("intake", stats.getValue("intake"));
      if (!closuresToo) {
        tables.remove("callbacks");
      }
      if (tables.stream().allMatch(table -> ((Number) table.getValue()).longValue() == 0)) {
        return;
      }
      if (System.nanoTime() - deadline > 0) {
        throw new AssertionError("Left behind: " + tables, thrown.get());
      }
    }
  }

  /** Acts on the node's context, and gives the tasks that follow from it some turns to run. */
  private void step(Runnable action) throws Exception {
    onContext(
        () -> {
          action.run();
          return turns(8);
        });
  }

  private Future<Void> turns(int count) {
    return count == 0
        ? Future.succeededFuture()
        : Future.future(done -> context.runOnContext(v -> turns(count - 1).onComplete(done)));
  }

  private <T> T onContext(Supplier<Future<T>> action) throws Exception {
    Promise<T> done = Promise.promise();
    context.runOnContext(
        v -> Future.succeededFuture().compose(none -> action.get()).onComplete(done));
    return done.future().await(PATIENCE_SECONDS, TimeUnit.SECONDS);
  }
}
