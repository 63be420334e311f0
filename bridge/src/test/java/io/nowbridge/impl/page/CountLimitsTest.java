package io.nowbridge.impl.page;

import static io.nowbridge.support.RawClient.line;
import static io.nowbridge.support.RawClient.path;
import static org.assertj.core.api.Assertions.assertThat;

import io.nowbridge.NowOptions;
import io.nowbridge.support.RawClient;
import io.nowbridge.support.Transport;
import io.nowbridge.support.WithNode;
import io.vertx.core.Promise;
import io.vertx.core.json.JsonArray;
import io.vertx.core.json.JsonObject;
import java.time.Duration;
import java.util.List;
import org.junit.jupiter.api.Test;
import org.junit.jupiter.params.ParameterizedTest;
import org.junit.jupiter.params.provider.EnumSource;

class CountLimitsTest extends WithNode {
  private static String calls(RawClient client, String function, int count) {
    StringBuilder lines = new StringBuilder();
    for (int i = 0; i < count; i++) {
      lines.append(client.callLine(path(function)));
    }
    return lines.toString();
  }

  private static long succeeded(RawClient client, int answers) throws Exception {
    long succeeded = 0;
    for (int i = 0; i < answers; i++) {
      String outcome = RawClient.outcome(client.answer());
      assertThat(outcome).isIn("ok", "rate_limited");
      succeeded += outcome.equals("ok") ? 1 : 0;
    }
    return succeeded;
  }

  @Test
  void theDefaultsAreTheStatedOnes() {
    assertThat(new NowOptions().forHeap(1L << 30).toJson().getMap())
        .containsEntry("messageRate", 2_000)
        .containsEntry("messageBurst", 10_000)
        .containsEntry("maxCallsInFlight", 10_000)
        .containsEntry("maxCallbacks", 200_000)
        .containsEntry("maxNodeBacklog", 64L << 20)
        .containsEntry("maxNodeIntake", 64L << 20)
        .containsEntry("byteRate", 8 << 20)
        .containsEntry("maxConnections", 50_000)
        .containsEntry("helloTimeout", 10_000L);
  }

  @Test
  void aBurstOfTenThousandPasses() throws Exception {
    start();
    RawClient client = connect();
    client.wire.send(calls(client, "echo", 10_000));
    assertThat(succeeded(client, 10_000)).isEqualTo(10_000);
  }

  @Test
  void pastTheBurstCallsAndWritesAreRefusedUntilTheRateHasCaughtUp() throws Exception {
    start(new NowOptions().setMessageRate(1).setMessageBurst(50));
    RawClient client = connect();
    RawClient other = connect();
    long startedAt = System.nanoTime();
    client.wire.send(calls(client, "echo", 100) + line("set", client.received, path("x"), 1));
    long succeeded = succeeded(client, 100);
    assertThat(succeeded)
        .isBetween(50L, 50 + Duration.ofNanos(System.nanoTime() - startedAt).toSeconds());
    assertThat(RawClient.outcome(client.expect("refused"))).isEqualTo("rate_limited");
    assertThat(other.attempt(path("echo"))).isEqualTo("ok");
    eventually(() -> assertThat(client.attempt(path("echo"))).isEqualTo("ok"));
  }

  @Test
  void aFloodOfAcknowledgementsClosesTheSocket() throws Exception {
    start(new NowOptions().setMessageRate(1).setMessageBurst(100));
    RawClient client = connect();
    client.wire.send(line("ack", 0).repeat(50_000));
    client.expectClose("rate_limited", true);

    RawClient back = open();
    back.received = client.received;
    assertThat(back.hello(client.resumption()).getJsonObject(1).getBoolean("resumed")).isTrue();
  }

  @Test
  void aClientThatIgnoresItsRateIsClosedAndGainsNothingByResuming() throws Exception {
    start(new NowOptions().setMessageRate(1).setMessageBurst(100));
    RawClient client = connect();
    client.wire.send(line("skip").repeat(50_000));
    client.expectClose("rate_limited", true);

    RawClient back = open();
    back.received = client.received;
    back.hello(client.resumption());
    eventually(() -> assertThat(back.attempt(path("echo"))).isEqualTo("ok"));
    back.wire.send(calls(back, "echo", 100));
    assertThat(succeeded(back, 100)).isLessThan(100);
  }

  @Test
  void aClientMayHaveSoManyCallsRunning() throws Exception {
    start(new NowOptions().setMaxCallsInFlight(20));
    Promise<Void> gate = Promise.promise();
    await(server.everyone().now().define("wait", call -> gate.future()));
    RawClient client = connect();
    client.wire.send(calls(client, "wait", 21));

    JsonArray first = client.answer();
    assertThat(first.getInteger(1)).isEqualTo(21);
    assertThat(RawClient.outcome(first)).isEqualTo("rate_limited");
    assertThat(connect().attempt(path("echo"))).isEqualTo("ok");
    gate.complete();
    assertThat(succeeded(client, 20)).isEqualTo(20);
    assertThat(client.attempt(path("wait"))).isEqualTo("ok");
  }

  @Test
  void callsThatWantNoAnswerCountAsRunningToo() throws Exception {
    start(new NowOptions().setMaxCallsInFlight(20));
    Promise<Void> gate = Promise.promise();
    await(server.everyone().now().define("wait", call -> gate.future()));
    RawClient client = connect();
    client.wire.send(line("call", 0, path("wait"), List.of(), 1).repeat(100));
    assertThat(client.attempt(path("echo"))).isEqualTo("rate_limited");
    assertThat(tableSize("runningCalls")).isEqualTo(20);
    gate.complete();
  }

  @Test
  void aClientMayKeepSoManyFunctions() throws Exception {
    start(new NowOptions().setMaxCallbacks(5));
    RawClient owner = connect();
    RawClient keeper = connect();
    for (int number = 1; number <= 6; number++) {
      assertThat(keeper.heard("refused")).isEmpty();
      JsonObject handle = (JsonObject) owner.call("echo", RawClient.function(number));
      keeper.send("keep", handle.getString("$ref"));
      keeper.call("echo");
    }
    assertThat(keeper.heard("refused")).map(RawClient::outcome).containsExactly("too_large");
    assertThat(tableSize("keptCallbacks")).isEqualTo(5);
    assertThat(owner.welcome.getInteger("maxCallbacks")).isEqualTo(5);
  }

  @ParameterizedTest
  @EnumSource
  void aNodeTakesSoManySocketsWhetherOrNotTheySayHello(Transport transport) throws Exception {
    start(new NowOptions().setMaxConnections(2));
    RawClient first = connect(transport);
    open(transport);
    eventually(() -> assertThat(tableSize("sockets")).isEqualTo(2));
    assertThat(transport.attempt(port)).isEqualTo(503);

    first.close();
    eventually(() -> assertThat(tableSize("sockets")).isEqualTo(1));
    connect(transport);
  }

  @Test
  void waitingSessionsCountAsConnectionsAndCanStillResume() throws Exception {
    start(new NowOptions().setMaxConnections(2));
    connect();
    RawClient away = connect();
    away.wire.reset();
    eventually(() -> assertThat(tableSize("sockets")).isEqualTo(1));

    RawClient newcomer = open();
    newcomer.hello(JsonObject.of());
    newcomer.expectClose("unavailable", true);
    assertThat(open().hello(away.resumption()).getJsonObject(1).getBoolean("resumed")).isTrue();
  }

  @ParameterizedTest
  @EnumSource
  void aSocketHasSoLongToFinishItsHello(Transport transport) throws Exception {
    start(new NowOptions().setHelloTimeout(1_500));
    RawClient prompt = connect(transport);
    long startedAt = System.nanoTime();
    RawClient slow = open(transport);
    slow.wire.send("[\"hello\",");
    slow.expectClose("timeout", true);
    assertThat(Duration.ofNanos(System.nanoTime() - startedAt).toMillis()).isGreaterThan(1_490);
    assertThat(prompt.call("echo", 1)).isEqualTo(1);
  }
}
