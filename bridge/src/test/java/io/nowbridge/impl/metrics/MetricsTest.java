package io.nowbridge.impl.metrics;

import static org.assertj.core.api.Assertions.assertThat;

import io.micrometer.core.instrument.MeterRegistry;
import io.micrometer.core.instrument.Tags;
import io.micrometer.core.instrument.Timer;
import io.micrometer.core.instrument.simple.SimpleMeterRegistry;
import io.nowbridge.NowMetrics;
import io.nowbridge.NowOptions;
import io.nowbridge.NowServer;
import io.nowbridge.support.RawClient;
import io.nowbridge.support.Transport;
import io.nowbridge.support.WithNode;
import io.vertx.core.Vertx;
import io.vertx.core.net.SocketAddress;
import io.vertx.core.net.TcpServerConfig;
import io.vertx.core.spi.metrics.TransportMetrics;
import io.vertx.core.spi.metrics.VertxMetrics;
import io.vertx.ext.web.Router;
import java.util.concurrent.atomic.AtomicLong;
import java.util.logging.Level;
import org.junit.jupiter.api.Test;
import org.junit.jupiter.params.ParameterizedTest;
import org.junit.jupiter.params.provider.EnumSource;

class MetricsTest extends WithNode {
  private final MeterRegistry registry = new SimpleMeterRegistry();

  /** Starts a node with one client, which makes so many calls and one that fails. */
  private RawClient startAndCall(String name, Tags tags, int calls) throws Exception {
    start(new NowOptions().setName(name));
    new NowMetrics(server, tags).bindTo(registry);
    RawClient client = connect();
    for (int i = 1; i < calls; i++) {
      client.call("echo");
    }
    client.attempt(RawClient.path("missing"));
    return client;
  }

  private void shows(Tags tags, int clients, int calls, int errors) {
    eventually(
        () -> {
          assertThat(
                  registry
                      .get("nowbridge.clients")
                      .tags(tags)
                      .tag("state", "connected")
                      .gauge()
                      .value())
              .isEqualTo(clients);
          assertThat(registry.get("nowbridge.calls").tags(tags).functionTimer().count())
              .isEqualTo(calls);
          assertThat(
                  registry
                      .get("nowbridge.calls.within")
                      .tags(tags)
                      .tag("le", "30.0")
                      .functionCounter()
                      .count())
              .isEqualTo(calls);
          assertThat(registry.get("nowbridge.call.duration").tags(tags).timer().count())
              .isEqualTo(calls);
          assertThat(
                  registry
                      .get("nowbridge.errors")
                      .tags(tags)
                      .tag("code", "no_such_function")
                      .functionCounter()
                      .count())
              .isEqualTo(errors);
        });
  }

  @Test
  void twoNodesOnOneRegistryAreAddedUp() throws Exception {
    startAndCall("chat", Tags.empty(), 2);
    startAndCall("game", Tags.empty(), 3);
    shows(Tags.empty(), 2, 5, 2);
    assertThat(logs.atLeast(Level.WARNING)).isEmpty();
  }

  @Test
  void tagsKeepThemApart() throws Exception {
    startAndCall("chat", Tags.of("app", "chat"), 2);
    startAndCall("game", Tags.of("app", "game"), 3);
    shows(Tags.of("app", "chat"), 1, 2, 1);
    shows(Tags.of("app", "game"), 1, 3, 1);
  }

  @Test
  void theServersOfOneNodeCountOnce() throws Exception {
    RawClient client = startAndCall("default", Tags.empty(), 2);
    new NowMetrics(await(NowServer.start(vertx))).bindTo(registry);
    client.call("echo");
    shows(Tags.empty(), 1, 3, 1);
  }

  @Test
  void afterARestartTheCountersGoOnAndTheGaugesAreTheNewNodes() throws Exception {
    startAndCall("chat", Tags.empty(), 2);
    await(server.group("lobby").now().set("topic", "Tea"));
    eventually(() -> assertThat(registry.get("nowbridge.groups").gauge().value()).isOne());
    await(server.close());
    startAndCall("chat", Tags.empty(), 3);
    System.gc();

    shows(Tags.empty(), 1, 5, 2);
    assertThat(registry.get("nowbridge.groups").gauge().value()).isZero();
    assertThat(registry.getMeters())
        .allSatisfy(
            meter ->
                assertThat(meter.measure()).noneMatch(sample -> Double.isNaN(sample.getValue())));
    Timer histogram = registry.get("nowbridge.call.duration").timer();
    assertThat(histogram.takeSnapshot().histogramCounts()).hasSize(11);
  }

  @ParameterizedTest
  @EnumSource(Transport.class)
  void vertxCountsTheBytesThatAreWritten(Transport transport) throws Exception {
    AtomicLong written = new AtomicLong();
    Vertx metered = Vertx.builder().withMetrics(options -> counting(written)).build();
    try {
      NowServer node = await(NowServer.start(metered));
      await(node.everyone().now().define("text", call -> "x".repeat(call.arg(0, int.class))));
      Router router = Router.router(metered);
      router.route("/nowjs/*").subRouter(node.router());
      port =
          await(metered.createHttpServer().requestHandler(router).listen(0, "127.0.0.1"))
              .actualPort();
      try (RawClient client = connect(transport)) {
        client.call("text", 20_000);
        client.call("text", 200_000);
      }
      eventually(() -> assertThat(written).hasValueBetween(215_000, 240_000));
    } finally {
      await(metered.close());
    }
  }

  private static VertxMetrics counting(AtomicLong written) {
    return new VertxMetrics() {
      @Override
      public TransportMetrics<?> createTcpServerMetrics(
          TcpServerConfig config, String protocol, SocketAddress local) {
        return new TransportMetrics<Object>() {
          @Override
          public void bytesWritten(Object socket, SocketAddress remote, long bytes) {
            written.addAndGet(bytes);
          }
        };
      }
    };
  }
}
