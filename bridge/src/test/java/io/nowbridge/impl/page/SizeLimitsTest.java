package io.nowbridge.impl.page;

import static io.nowbridge.support.RawClient.line;
import static io.nowbridge.support.RawClient.path;
import static java.nio.charset.StandardCharsets.UTF_8;
import static org.assertj.core.api.Assertions.assertThat;
import static org.assertj.core.api.Assertions.assertThatThrownBy;

import io.nowbridge.NowException;
import io.nowbridge.NowOptions;
import io.nowbridge.support.RawClient;
import io.nowbridge.support.Transport;
import io.nowbridge.support.WithNode;
import io.vertx.core.Promise;
import io.vertx.core.json.JsonArray;
import io.vertx.core.json.JsonObject;
import java.io.IOException;
import java.time.Duration;
import java.util.Collections;
import java.util.List;
import java.util.concurrent.CopyOnWriteArrayList;
import org.awaitility.Awaitility;
import org.junit.jupiter.api.Test;
import org.junit.jupiter.params.ParameterizedTest;
import org.junit.jupiter.params.provider.EnumSource;

class SizeLimitsTest extends WithNode {
  private static final int MIB = 1 << 20;

  private static Object nested(int depth) {
    return depth == 0 ? "core" : List.of(nested(depth - 1));
  }

  /** A call of {@code size} that is so many bytes long, without its line feed. */
  private static String callOfSize(int bytes) {
    int room = bytes + 1 - line("call", 1, path("size"), List.of("")).length();
    String line =
        "[\"call\",1,[\"size\"],[\"" + "😀".repeat(room / 4) + "x".repeat(room % 4) + "\"]]";
    assertThat(line.getBytes(UTF_8)).hasSize(bytes);
    return line + "\n";
  }

  private static void sendUntilClosed(RawClient client, String text) {
    try {
      client.wire.send(text);
    } catch (IOException closed) {
      // The reason is there to be read all the same.
    }
  }

  @ParameterizedTest
  @EnumSource
  void aMessageMayBeOneMebibyte(Transport transport) throws Exception {
    start();
    await(server.everyone().now().define("size", call -> call.argCount()));
    RawClient client = connect(transport);
    client.wire.send(callOfSize(MIB));
    assertThat(client.answer()).containsExactly("ok", 1, 1);

    sendUntilClosed(client, callOfSize(MIB + 1));
    assertThat(client.expectClose("too_large", false)).contains("1048576");
  }

  @Test
  void aMessageThatNeverEndsIsRefusedEvenBeforeTheHello() throws Exception {
    start();
    RawClient client = open();
    sendUntilClosed(client, "x".repeat(MIB + 1));
    client.expectClose("too_large", false);
  }

  @Test
  void whatTheServerSendsIsBoundedWithoutCostingTheConnection() throws Exception {
    start();
    await(server.everyone().now().define("make", call -> "x".repeat(call.arg(0, int.class))));
    RawClient client = connect();
    int quotes = 2;
    assertThat(client.attempt(path("make"), MIB - quotes)).isEqualTo("ok");
    assertThat(client.attempt(path("make"), MIB - quotes + 1)).isEqualTo("too_large");
    assertThatThrownBy(() -> server.everyone().now().send("receive", "x".repeat(MIB)))
        .isInstanceOfSatisfying(
            NowException.class, error -> assertThat(error.code()).isEqualTo("too_large"));
    assertThat(client.call("echo", 1)).isEqualTo(1);
  }

  @Test
  void valuesMayBeNestedSixtyFourDeep() throws Exception {
    start();
    RawClient client = connect();
    assertThat(client.attempt(path("echo"), nested(64))).isEqualTo("ok");
    assertThat(client.attempt(path("echo"), nested(65))).isEqualTo("too_large");
    assertThat(client.set("a.b", nested(62))).isEqualTo("ok");
    assertThat(client.set("a.b", nested(63))).isEqualTo("too_large");
    assertThat(client.write("set", Collections.nCopies(64, "k"), 1)).isEqualTo("ok");
    assertThat(client.write("set", Collections.nCopies(65, "k"), 1)).isEqualTo("too_large");
    assertThat(client.attempt(Collections.nCopies(64, "f"))).isEqualTo("no_such_function");
    assertThat(client.attempt(Collections.nCopies(65, "f"))).isEqualTo("too_large");
  }

  @Test
  void endlessNestingOverflowsNoStack() throws Exception {
    start();
    RawClient client = connect();
    client.wire.send("[".repeat(500_000) + "\n");
    client.expectClose("too_large", false);
  }

  @Test
  void aPageMayHoldOneMebibyte() throws Exception {
    start();
    RawClient client = connect();
    int keyAndQuotes = 19;
    String half = "x".repeat(MIB / 2 - keyAndQuotes);
    assertThat(client.set("a", half)).isEqualTo("ok");
    assertThat(client.set("b", half + "x")).isEqualTo("too_large");
    assertThat(client.heard("state").get(1).getJsonArray(3)).containsExactly("b");
    assertThat(serverSide(client).now().get("b", String.class)).isNull();

    assertThat(client.set("b", half)).isEqualTo("ok");
    assertThat(client.set("c", null)).isEqualTo("too_large");
    assertThat(client.write("del", path("a"))).isEqualTo("ok");
    assertThat(client.set("c", null)).isEqualTo("ok");
  }

  @Test
  void smallWritesAndSplicesCountTowardsTheQuota() throws Exception {
    start(new NowOptions().setMaxNamespaceSize(2_000));
    RawClient keys = connect();
    RawClient items = connect();
    items.set("list", List.of());
    for (int i = 0; i < 500; i++) {
      keys.send("set", keys.received, List.of("key" + i), null);
      items.send("splice", items.received, path("list"), 0, 0, List.of(JsonObject.of()));
    }
    assertThat(RawClient.outcome(keys.expect("refused"))).isEqualTo("too_large");
    assertThat(RawClient.outcome(items.expect("refused"))).isEqualTo("too_large");
  }

  @Test
  void aClientsRunningCallsMayWeighSixteenMebibytes() throws Exception {
    start();
    Promise<Void> gate = Promise.promise();
    await(server.everyone().now().define("wait", call -> gate.future()));
    RawClient client = connect();
    for (int i = 0; i < 17; i++) {
      client.wire.send(client.callLine(path("wait"), "x".repeat(MIB - 1_024)));
    }
    JsonArray first = client.answer();
    assertThat(first.getInteger(1)).isEqualTo(17);
    assertThat(RawClient.outcome(first)).isEqualTo("rate_limited");
    gate.complete();
    assertThat(RawClient.outcome(client.answer())).isEqualTo("ok");
  }

  @Test
  void aNodeOverItsIntakeRefusesWhatIsLargeAndServesWhatIsSmall() throws Exception {
    start(new NowOptions().setMaxNodeIntake(2 * MIB));
    RawClient holder = connect();
    RawClient other = connect();
    assertThat(holder.set("a", "x".repeat(MIB - 1_024))).isEqualTo("ok");
    String justFits = "x".repeat(MIB / 2 - 1_024);
    assertThat(other.set("a", justFits)).isEqualTo("ok");

    assertThat(connect().set("a", "x".repeat(MIB - 1_024))).isEqualTo("ok");

    RawClient late = connect();
    assertThat(late.set("a", "x".repeat(20_000))).isEqualTo("too_large");
    assertThat(late.set("name", "Ada")).isEqualTo("ok");
    assertThat(late.attempt(path("echo"), "x".repeat(20_000))).isEqualTo("ok");

    holder.send("bye");
    Awaitility.await().until(() -> server.stats().getLong("intake") < 2 * MIB);
    assertThat(late.set("a", justFits)).isEqualTo("ok");
  }

  @Test
  void aMessageThatANodeHasNoRoomToReadIsRefusedOnceAndTheSessionGoesOn() throws Exception {
    start(new NowOptions().setMaxNodeIntake(2 * MIB));
    RawClient stalled = connect();
    stalled.wire.send("x".repeat(MIB - 1_024));
    Awaitility.await().until(() -> server.stats().getLong("intake") >= MIB - 1_024);

    RawClient client = connect();
    assertThat(client.set("a", "x".repeat(200_000))).isEqualTo("too_large");
    assertThat(client.attempt(path("echo"), "x".repeat(200_000))).isEqualTo("rate_limited");
    assertThat(client.set("name", "Ada")).isEqualTo("ok");

    stalled.close();
    Awaitility.await().until(() -> server.stats().getLong("intake") < 10_000);
    assertThat(client.set("a", "x".repeat(200_000))).isEqualTo("ok");
  }

  @Test
  void whatWaitsToBeReadWhenASocketClosesIsReadFirst() throws Exception {
    start(new NowOptions().setByteRate(10_000));
    List<String> events = new CopyOnWriteArrayList<>();
    await(server.everyone().now().define("note", call -> events.add("call")));
    server.onDisconnect(client -> events.add("disconnect"));
    RawClient client = connect();

    for (int i = 0; i < 9; i++) {
      client.send("call", 0, path("note"), List.of("x".repeat(5_000)));
    }
    client.send("bye");
    client.wire.close();

    Awaitility.await().until(() -> events.contains("disconnect"));
    assertThat(events).hasSize(10);
  }

  @Test
  void bytesPastTheRateAreDelayedAndNotLost() throws Exception {
    int rate = 100_000;
    start(new NowOptions().setByteRate(rate));
    RawClient client = connect();
    long startedAt = System.nanoTime();
    for (int i = 0; i < 5; i++) {
      assertThat(client.attempt(path("echo"), "x".repeat(rate))).isEqualTo("ok");
    }
    assertThat(Duration.ofNanos(System.nanoTime() - startedAt).toMillis())
        .as("four seconds' worth is the burst")
        .isGreaterThan(990);
  }

  @Test
  void aClientMayOweFourMebibytes() throws Exception {
    start();
    RawClient client = connect();
    client.set("receive", RawClient.function(1));
    client.acknowledges = false;
    String slack = "x".repeat(4_096);
    String quarter = "x".repeat(MIB - slack.length() / 4);
    for (int i = 0; i < 4; i++) {
      server.everyone().now().send("receive", quarter);
      client.expect("call");
    }
    assertThat(client.call("echo", 1)).isEqualTo(1);

    server.everyone().now().send("receive", slack);
    client.expectClose("gap", true);
    assertThat(open().hello(client.resumption())).containsExactly("lost");
  }

  @Test
  void aNodeOverItsBacklogDropsTheClientThatOwesMost() throws Exception {
    start(new NowOptions().setMaxNodeBacklog(4 * MIB));
    RawClient far = connect();
    RawClient near = connect();
    String nearlyOne = "x".repeat(MIB - 2_048);
    for (RawClient client : List.of(far, far, far, near)) {
      client.acknowledges = false;
      client.call("echo", nearlyOne);
    }
    assertThat(tableSize("sessions")).isEqualTo(2);

    near.call("echo", "x".repeat(10_000));
    far.expectClose("gap", true);
    assertThat(near.call("echo", 1)).isEqualTo(1);
  }
}
