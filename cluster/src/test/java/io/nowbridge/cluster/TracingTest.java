package io.nowbridge.cluster;

import static java.util.concurrent.TimeUnit.MINUTES;
import static java.util.concurrent.TimeUnit.SECONDS;
import static org.assertj.core.api.Assertions.assertThat;
import static org.awaitility.Awaitility.await;

import io.nowbridge.Call;
import io.nowbridge.NowException;
import io.nowbridge.NowServer;
import io.nowbridge.Remote;
import io.nowbridge.Room;
import io.nowbridge.RoomLogic;
import io.nowbridge.client.ClientRoom;
import io.nowbridge.client.NowClient;
import io.opentelemetry.api.GlobalOpenTelemetry;
import io.opentelemetry.api.common.AttributeKey;
import io.opentelemetry.api.trace.SpanContext;
import io.opentelemetry.api.trace.propagation.W3CTraceContextPropagator;
import io.opentelemetry.context.propagation.ContextPropagators;
import io.opentelemetry.sdk.OpenTelemetrySdk;
import io.opentelemetry.sdk.testing.exporter.InMemorySpanExporter;
import io.opentelemetry.sdk.trace.SdkTracerProvider;
import io.opentelemetry.sdk.trace.data.SpanData;
import io.opentelemetry.sdk.trace.export.SimpleSpanProcessor;
import io.vertx.core.Future;
import io.vertx.core.Vertx;
import io.vertx.core.VertxOptions;
import io.vertx.core.http.HttpServerOptions;
import io.vertx.core.tracing.TracingPolicy;
import io.vertx.ext.web.Router;
import io.vertx.tracing.opentelemetry.OpenTelemetryOptions;
import java.util.Comparator;
import java.util.List;
import java.util.concurrent.TimeoutException;
import java.util.stream.Collectors;
import org.junit.jupiter.api.AfterAll;
import org.junit.jupiter.api.BeforeAll;
import org.junit.jupiter.api.BeforeEach;
import org.junit.jupiter.api.Test;
import org.junit.jupiter.api.TestInstance;

/** A client is on the front node. The functions and the rooms are on the back node. */
@TestInstance(TestInstance.Lifecycle.PER_CLASS)
class TracingTest {
  private final InMemorySpanExporter exporter = InMemorySpanExporter.create();
  private final Members members = new Members();
  private NowClient client;

  record Prices(Vertx vertx) {
    @Remote
    Future<Integer> quote() {
      return vertx.timer(1).onSuccess(waited -> ownSpan("look up")).map(7);
    }
  }

  record Dealer(Room room) implements RoomLogic {
    @Override
    public void onJoin(Call call) {}

    @Remote
    void tell() {
      room.tell("table", "3", "bid", 1);
    }

    @Remote
    void start() {
      room.start("shuffle");
    }
  }

  static final class Table implements RoomLogic {
    @Override
    public void onJoin(Call call) {}

    @Remote
    void bid(int amount) {
      ownSpan("check the bid");
      if (amount < 0) {
        throw new NowException("too_low", "Bid more");
      }
    }
  }

  @BeforeAll
  void startCluster() throws Exception {
    OpenTelemetrySdk.builder()
        .setTracerProvider(
            SdkTracerProvider.builder()
                .addSpanProcessor(SimpleSpanProcessor.create(exporter))
                .build())
        .setPropagators(ContextPropagators.create(W3CTraceContextPropagator.getInstance()))
        .buildAndRegisterGlobal();
    VertxOptions traced = new VertxOptions().setTracingOptions(new OpenTelemetryOptions());
    Vertx frontVertx = members.join(members.config(), traced);
    Vertx backVertx = members.join(members.config(), traced);
    NowServer front = done(NowServer.start(frontVertx));
    NowServer back = done(NowServer.start(backVertx));

    front.intercept((call, next) -> frontVertx.timer(1).compose(waited -> next.get()));
    done(front.publish("prices@1.0.0", new Prices(frontVertx)));
    done(back.rooms("table", room -> new Table()));
    done(
        front.task("shuffle", task -> frontVertx.timer(1).onSuccess(waited -> ownSpan("shuffle"))));
    done(front.rooms("dealer", Dealer::new));
    done(
        front
            .everyone()
            .now()
            .define(
                "deal",
                call -> front.room("dealer", "1").call(call.arg(0, String.class), Void.class)));
    done(
        back.everyone()
            .now()
            .define(
                "order",
                call ->
                    back.service("prices")
                        .call("quote", Integer.class)
                        .compose(price -> back.room("table", "1").call("bid", Void.class, price))));
    done(
        front
            .everyone()
            .now()
            .define("quote", call -> front.service("prices").call("quote", Integer.class)));

    Router router = Router.router(frontVertx);
    router.route("/nowjs/*").subRouter(front.router());
    HttpServerOptions untraced = new HttpServerOptions().setTracingPolicy(TracingPolicy.IGNORE);
    var http = frontVertx.createHttpServer(untraced).requestHandler(router).listen(0, "127.0.0.1");
    client = NowClient.create(frontVertx, "http://127.0.0.1:" + done(http).actualPort() + "/nowjs");
    done(client.connect());
  }

  @BeforeEach
  void forgetSpans() {
    exporter.reset();
  }

  @AfterAll
  void stopCluster() {
    members.close();
    GlobalOpenTelemetry.resetForTest();
  }

  @Test
  void aCallIsOneTraceAcrossNodesThroughAServiceAndIntoARoom() throws Exception {
    done(client.now().call("order", Void.class));

    expectTraces(
        """
        SERVER order
          CLIENT order
            SERVER order
              CLIENT prices.quote
                SERVER prices.quote
                  INTERNAL look up
              CLIENT room call
                SERVER table.bid
                  INTERNAL check the bid
        """);
  }

  @Test
  void aServiceOnTheSameNodeHasItsSpanToo() throws Exception {
    done(client.now().call("quote", Integer.class));

    expectTraces(
        """
        SERVER quote
          CLIENT prices.quote
            SERVER prices.quote
              INTERNAL look up
        """);
  }

  @Test
  void aMembersJoinAndCallAreATraceEachAndShowTheirErrors() throws Exception {
    ClientRoom room = client.room("table", "2");
    done(room.join(0));
    done(room.call("bid", Void.class, -1).otherwiseEmpty());

    expectTraces(
        """
        SERVER room join
          CLIENT room join
            SERVER table.join
        SERVER room call (too_low)
          CLIENT room call (too_low)
            SERVER table.bid (too_low)
              INTERNAL check the bid
        """);
    assertThat(exporter.getFinishedSpanItems())
        .filteredOn(span -> span.getName().startsWith("table."))
        .allMatch(span -> "2".equals(tag(span, "nowbridge.room.id")));
  }

  @Test
  void aTellAndATaskGoOnWithTheTraceOfTheirHandler() throws Exception {
    done(client.now().call("deal", Void.class, "tell"));
    String tell =
        """
        SERVER deal
          CLIENT room call
            SERVER dealer.tell
              CLIENT room tell
                SERVER table.bid
                  INTERNAL check the bid
        """;
    expectTraces(tell);
    done(client.now().call("deal", Void.class, "start"));
    expectTraces(
        tell
            + """
            SERVER deal
              CLIENT room call
                SERVER dealer.start
                  CLIENT room task
                    SERVER task shuffle
                      INTERNAL shuffle
            """);
  }

  @Test
  void aNameThatAPageMadeUpNamesNoSpan() throws Exception {
    done(client.now().call("madeUp", Void.class).otherwiseEmpty());

    expectTraces("SERVER unknown function (no_such_function)\n");
  }

  @Test
  void aSpanHasTheCurrentNamesOfOpenTelemetryBesideTheEarlierOne() throws Exception {
    done(client.now().call("quote", Integer.class));
    done(client.now().call("madeUp", Void.class).otherwiseEmpty());

    List<String> names = List.of("rpc.system", "rpc.system.name", "rpc.method", "rpc.status_code");
    await()
        .atMost(20, SECONDS)
        .untilAsserted(
            () ->
                assertThat(exporter.getFinishedSpanItems())
                    .filteredOn(span -> !span.getName().equals("look up"))
                    .map(
                        span ->
                            names.stream()
                                .map(it -> tag(span, it))
                                .collect(Collectors.joining(" ")))
                    .containsExactlyInAnyOrder(
                        "nowbridge nowbridge quote ok",
                        "nowbridge nowbridge prices.quote ok",
                        "nowbridge nowbridge prices.quote ok",
                        "nowbridge nowbridge _OTHER no_such_function"));
  }

  private void expectTraces(String expected) {
    await()
        .atMost(20, SECONDS)
        .untilAsserted(
            () -> {
              List<SpanData> spans = exporter.getFinishedSpanItems();
              assertThat(draw(spans, SpanContext.getInvalid())).isEqualTo(expected);
              assertThat(spans).hasSize((int) expected.lines().count());
            });
  }

  /** The spans below a parent, in the order in which they began. */
  private static String draw(List<SpanData> spans, SpanContext parent) {
    return spans.stream()
        .filter(span -> span.getParentSpanId().equals(parent.getSpanId()))
        .filter(span -> !parent.isValid() || span.getTraceId().equals(parent.getTraceId()))
        .sorted(Comparator.comparingLong(SpanData::getStartEpochNanos))
        .map(span -> describe(span) + "\n" + draw(spans, span.getSpanContext()).indent(2))
        .collect(Collectors.joining());
  }

  private static String describe(SpanData span) {
    String error = tag(span, "error.type");
    return span.getKind() + " " + span.getName() + (error == null ? "" : " (" + error + ")");
  }

  private static String tag(SpanData span, String name) {
    return span.getAttributes().get(AttributeKey.stringKey(name));
  }

  private static void ownSpan(String name) {
    GlobalOpenTelemetry.getTracer("application").spanBuilder(name).startSpan().end();
  }

  private static <T> T done(Future<T> future) throws TimeoutException {
    return future.await(1, MINUTES);
  }
}
