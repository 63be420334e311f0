package io.nowbridge.client;

import static org.assertj.core.api.Assertions.assertThat;
import static org.assertj.core.api.Assertions.catchThrowableOfType;

import io.nowbridge.NowException;
import io.nowbridge.NowOptions;
import io.nowbridge.NowServer;
import io.vertx.core.Future;
import io.vertx.core.Vertx;
import io.vertx.core.http.HttpServerOptions;
import io.vertx.core.json.JsonObject;
import io.vertx.ext.web.Router;
import java.time.Duration;
import java.util.List;
import java.util.concurrent.CopyOnWriteArrayList;
import java.util.concurrent.TimeUnit;
import java.util.concurrent.TimeoutException;
import org.awaitility.Awaitility;
import org.awaitility.core.ThrowingRunnable;
import org.junit.jupiter.api.AfterEach;
import org.junit.jupiter.api.BeforeEach;

/** A real server behind a proxy. Every test ends with empty tables on both sides. */
abstract class WithServer {
  static final int MAX_MESSAGE_SIZE = 1_000_000;

  final Vertx vertx = Vertx.vertx();
  final List<String> events = new CopyOnWriteArrayList<>();
  NowServer server;
  TcpProxy proxy;

  /** How many of the client's functions stand in its namespace when the test ends. */
  int standing;

  private NowClient client;

  NowOptions serverOptions() {
    return new NowOptions()
        .setMaxMessageSize(MAX_MESSAGE_SIZE)
        .setHeartbeatInterval(100)
        .setClosureTimeout(1_500);
  }

  @BeforeEach
  void startServer() {
    start(serverOptions());
  }

  /** Replaces {@link #server} and {@link #proxy}; an earlier server goes on running. */
  void start(NowOptions options) {
    server = await(NowServer.start(vertx, options));
    server.everyone().now().define("echo", call -> call.arg(0, Object.class));
    proxy = new TcpProxy(vertx, listen(new HttpServerOptions()));
  }

  int listen(HttpServerOptions options) {
    Router router = Router.router(vertx);
    router.route("/nowjs/*").subRouter(server.router());
    return await(vertx.createHttpServer(options).requestHandler(router).listen(0, "127.0.0.1"))
        .actualPort();
  }

  @AfterEach
  void tablesAreEmpty() {
    try {
      if (client != null) {
        JsonObject idle = JsonObject.of("pendingCalls", 0, "queued", 0);
        eventually(
            () ->
                assertThat(client.stats())
                    .isEqualTo(idle.put("callbacks", client.isConnected() ? standing : 0)));
        await(client.close());
      }
      eventually(
          () ->
              assertThat(server.stats().getJsonObject("tables").getMap())
                  .allSatisfy((table, size) -> assertThat(size).as(table).hasToString("0")));
    } finally {
      await(vertx.close());
    }
  }

  NowClientOptions options() {
    return new NowClientOptions()
        .addUrl(proxy.url())
        .setReconnectDelay(10)
        .setMaxReconnectDelay(50);
  }

  /** A client whose events go into {@link #events}. */
  NowClient create(NowClientOptions options) {
    client =
        NowClient.create(vertx, options)
            .onReady(v -> events.add("ready"))
            .onDisconnect(reason -> events.add("disconnect " + reason.code()))
            .onReconnect(resumed -> events.add("reconnect " + resumed))
            .onClose(reason -> events.add("close " + (reason == null ? null : reason.code())));
    return client;
  }

  NowClient connected() {
    await(create(options()).connect());
    return client;
  }

  /** Cuts the link and keeps it down until {@code proxy.refusing} is cleared. */
  void goOffline() {
    proxy.refusing = true;
    proxy.cut();
    eventually(() -> assertThat(client.isConnected()).isFalse());
  }

  void expectEvents(String... expected) {
    eventually(() -> assertThat(events).containsExactly(expected));
  }

  static <T> T await(Future<T> future) {
    try {
      return future.await(30, TimeUnit.SECONDS);
    } catch (TimeoutException e) {
      throw new AssertionError(e);
    }
  }

  static NowException failure(Future<?> future) {
    NowException failure = catchThrowableOfType(NowException.class, () -> await(future));
    assertThat(failure).as("the failure").isNotNull();
    return failure;
  }

  static void eventually(ThrowingRunnable assertion) {
    Awaitility.await()
        .pollInterval(Duration.ofMillis(10))
        .atMost(Duration.ofSeconds(20))
        .untilAsserted(assertion);
  }
}
