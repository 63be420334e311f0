package io.nowbridge.impl.session;

import static io.nowbridge.support.RawClient.function;
import static io.nowbridge.support.RawClient.line;
import static io.nowbridge.support.RawClient.path;
import static org.assertj.core.api.Assertions.assertThat;

import io.nowbridge.support.ChildJvm;
import io.nowbridge.support.RawClient;
import io.nowbridge.support.RawSocket;
import io.nowbridge.support.SmallNode;
import io.nowbridge.support.Transport;
import io.vertx.core.json.JsonObject;
import java.io.IOException;
import java.util.ArrayList;
import java.util.Collections;
import java.util.List;
import java.util.concurrent.Callable;
import java.util.concurrent.CopyOnWriteArrayList;
import java.util.concurrent.FutureTask;
import java.util.concurrent.TimeUnit;
import org.junit.jupiter.api.AfterEach;
import org.junit.jupiter.api.BeforeEach;
import org.junit.jupiter.api.Test;
import org.junit.jupiter.api.Timeout;

/** A {@link SmallNode} with a heap of 256 MB, which exits if it runs out of memory. */
@Timeout(600)
class OverloadTest {
  private final List<String> output = new CopyOnWriteArrayList<>();
  private final List<RawSocket> wires = new CopyOnWriteArrayList<>();
  private Process node;
  private int port;

  @BeforeEach
  void startNode() throws Exception {
    node = ChildJvm.start(List.of("-XX:+ExitOnOutOfMemoryError", SmallNode.class.getName()));
    String line = node.inputReader().readLine();
    for (; line != null && !line.startsWith("port "); line = node.inputReader().readLine()) {
      output.add(line);
    }
    assertThat(line).as("%s", output).isNotNull();
    port = Integer.parseInt(line.substring("port ".length()));
    new Thread(() -> node.inputReader().lines().forEach(output::add)).start();
  }

  @AfterEach
  void theNodeIsStillWell() throws Exception {
    try {
      assertThat(output).noneMatch(line -> line.matches(".*(SEVERE|OutOf\\w*Memory).*"));
      assertThat(connect(Transport.WEBSOCKET).call("echo", 1)).isEqualTo(1);
    } finally {
      node.destroyForcibly().waitFor();
      for (RawSocket wire : wires) {
        wire.close();
      }
    }
  }

  @Test
  void keepsServingWhileBroadcastingToStalledClientsAndAnotherPassesEveryLimit() throws Exception {
    FutureTask<Void> stalling = inBackground(this::overfeedStalledClients);
    FutureTask<Void> abusing = inBackground(this::passEveryLimit);
    RawClient good = connect(Transport.WEBSOCKET);
    RawClient goodOnXhr = connect(Transport.XHR_STREAMING);
    int calls = 0;
    while (!stalling.isDone() || !abusing.isDone()) {
      assertThat(good.call("echo", ++calls)).isEqualTo(calls);
      assertThat(goodOnXhr.call("echo", calls)).isEqualTo(calls);
      TimeUnit.MILLISECONDS.sleep(20); // A well-behaved client stays under its rate.
    }
    stalling.get();
    abusing.get();
    assertThat(calls).isPositive();
  }

  @Test
  void survivesManySocketsThatEachHoldAnUnfinishedMessage() throws Exception {
    String unfinished = "x".repeat(1_040_000);
    for (int i = 0; i < 300; i++) {
      push(open(Transport.WEBSOCKET), unfinished, 1);
    }
  }

  @Test
  void survivesManyPagesThatEachFillTheirNamespaceWithTinyValues() throws Exception {
    List<String> tinyValues = Collections.nCopies(90_000, "a");
    int pages = 0;
    while (isStored(connect(Transport.WEBSOCKET), tinyValues)) {
      assertThat(++pages).isLessThan(100);
    }
    assertThat(pages).as("pages that were served before the node was full").isGreaterThan(5);
  }

  private static boolean isStored(RawClient page, Object value) throws IOException {
    push(page, line("set", page.received, path("list"), value) + page.callLine(path("echo")), 1);
    return page.expect("ok", "refused", "close").getString(0).equals("ok");
  }

  private static FutureTask<Void> inBackground(Callable<Void> work) {
    FutureTask<Void> task = new FutureTask<>(work);
    new Thread(task).start();
    return task;
  }

  private RawClient open(Transport transport) throws IOException {
    RawSocket wire = transport.open(port);
    wires.add(wire);
    return new RawClient(wire);
  }

  private RawClient connect(Transport transport) throws IOException {
    return open(transport).start(JsonObject.of());
  }

  private List<RawClient> hundredStalledMembers() throws IOException {
    List<RawClient> members = new ArrayList<>();
    List<Transport> transports = List.of(Transport.values());
    for (int i = 0; i < 100; i++) {
      RawClient member = connect(transports.get(i % transports.size()));
      member.send("set", member.received, path("receive"), function(1));
      member.call("join");
      member.wire.stall();
      members.add(member);
    }
    return members;
  }

  private Void overfeedStalledClients() throws IOException {
    hundredStalledMembers();
    RawClient speaker = connect(Transport.WEBSOCKET);
    assertThat(speaker.call("broadcast")).isEqualTo(100);
    for (int megabytes = 1; megabytes < 599; megabytes++) {
      speaker.call("broadcast");
    }
    assertThat(speaker.call("broadcast")).as("members left").isEqualTo(0);

    // Messages that nobody shares, which add up to more than the heap within each client's limit.
    List<RawClient> members = hundredStalledMembers();
    speaker = connect(Transport.WEBSOCKET);
    for (RawClient member : members) {
      for (int i = 0; i < 3; i++) {
        speaker.call("whisper", member.id());
      }
    }
    return null;
  }

  private Void passEveryLimit() throws IOException {
    String manyValues = "[" + "{},\"a\",".repeat(140_000) + "0]";
    String unfinished = "x".repeat(1_040_000);
    for (Transport transport : List.of(Transport.WEBSOCKET, Transport.XHR_POLLING)) {
      push(connect(transport), unfinished, 5);
      push(connect(transport), "[".repeat(100_000) + "\n", 1);
      push(connect(transport), line("call", 0, path("slow"), List.of()).repeat(1_000), 100);
      push(connect(transport), "[\"call\",0,[\"slow\"],[" + manyValues + "]]\n", 15);
      push(connect(transport), line("call", 1, path("echo"), List.of(unfinished)), 8);
      push(connect(transport), line("call", 1, Collections.nCopies(300_000, ""), List.of()), 1);
    }
    return null;
  }

  private static void push(RawClient client, String text, int times) {
    try {
      for (int i = 0; i < times; i++) {
        client.wire.send(text);
      }
    } catch (IOException turnedAway) {
      // That is one of the ways for the node to survive.
    }
  }
}
