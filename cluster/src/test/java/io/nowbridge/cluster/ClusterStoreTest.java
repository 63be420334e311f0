package io.nowbridge.cluster;

import static io.nowbridge.cluster.Members.get;
import static io.nowbridge.cluster.Members.hazelcast;
import static io.nowbridge.cluster.Members.manager;
import static io.nowbridge.cluster.Members.open;
import static io.nowbridge.cluster.TestPorts.freePort;
import static java.nio.charset.StandardCharsets.UTF_8;
import static java.util.concurrent.TimeUnit.SECONDS;
import static org.assertj.core.api.Assertions.assertThat;
import static org.assertj.core.api.Assertions.assertThatThrownBy;
import static org.awaitility.Awaitility.await;

import com.hazelcast.config.Config;
import com.hazelcast.multimap.MultiMap;
import io.nowbridge.NowServer;
import io.nowbridge.impl.store.ClusterStore;
import io.vertx.core.Future;
import io.vertx.core.Vertx;
import java.io.IOException;
import java.io.Serializable;
import java.lang.management.ManagementFactory;
import java.math.BigDecimal;
import java.net.InetAddress;
import java.net.ServerSocket;
import java.net.Socket;
import java.util.ArrayList;
import java.util.HashMap;
import java.util.List;
import java.util.Map;
import java.util.Set;
import java.util.UUID;
import java.util.concurrent.ConcurrentHashMap;
import java.util.concurrent.atomic.AtomicInteger;
import org.junit.jupiter.api.AfterAll;
import org.junit.jupiter.api.BeforeAll;
import org.junit.jupiter.api.Test;

/** The store's contract. What whole processes do on it is in the system tests. */
class ClusterStoreTest {
  private static final String CLUSTER = UUID.randomUUID().toString();
  private static final Members members = new Members();
  private static int portOfA;
  private static Vertx vertxA;
  private static ClusterStore a;
  private static ClusterStore b;

  private record Payload(String text) implements Serializable {}

  @BeforeAll
  static void startTwoAtOnce() throws IOException {
    portOfA = freePort();
    int portOfB = freePort();
    Future<Vertx> first = NowCluster.join(options(CLUSTER, portOfA, portOfB));
    Future<Vertx> second = NowCluster.join(options(CLUSTER, portOfB, portOfA));
    vertxA = members.remember(first);
    a = open(vertxA);
    b = open(members.remember(second));
  }

  @AfterAll
  static void stop() {
    members.close();
  }

  @Test
  void nodesThatStartTogetherFormOneCluster() {
    assertThat(a.members()).contains(a.memberId(), b.memberId());
    assertThat(b.members()).contains(a.memberId(), b.memberId());
  }

  @Test
  void recordsAreReadByNodeAndPrefixWhateverTheirKeysHold() throws Exception {
    List<String> keys = List.of("s/1", "s/a@b", "s/%41 +~", "s/\uffff\uD83D\uDE00", "t", "s", "");
    for (String key : keys) {
      get(a.write("n@1", Map.of(key, key.getBytes(UTF_8)), List.of()));
    }
    for (int other = 0; other < 100; other++) {
      get(a.write("n@1" + other, Map.of("s/other", new byte[0]), List.of()));
    }

    assertThat(get(b.read("n@1", ""))).containsOnlyKeys(keys);
    Map<String, byte[]> found = get(b.read("n@1", "s/"));
    assertThat(found).containsOnlyKeys(keys.subList(0, 4));
    found.forEach((key, value) -> assertThat(new String(value, UTF_8)).isEqualTo(key));
  }

  @Test
  void removalsFollowThePutsOfALargeWrite() throws Exception {
    Map<String, byte[]> puts = new HashMap<>();
    for (int i = 0; i < 3_000; i++) {
      puts.put("k" + i, new byte[100]);
    }
    List<String> removals = puts.keySet().stream().filter(key -> !key.equals("k7")).toList();
    get(a.write("large", puts, removals));
    assertThat(get(b.read("large", ""))).containsOnlyKeys("k7");
    get(a.write("large", Map.of(), List.of("k7")));
    assertThat(get(b.read("large", ""))).isEmpty();
  }

  @Test
  void forgettingANodeLeavesTheOthers() throws Exception {
    for (String node : List.of("gone", "kept")) {
      get(a.register(node, "about " + node));
      get(a.write(node, Map.of("k", new byte[1]), List.of()));
    }
    get(b.forget("gone"));
    assertThat(get(a.registered())).containsEntry("kept", "about kept").doesNotContainKey("gone");
    assertThat(get(a.read("gone", ""))).isEmpty();
    assertThat(get(a.read("kept", ""))).hasSize(1);
  }

  @Test
  void writesStartNoThreads() throws Exception {
    long before = ManagementFactory.getThreadMXBean().getTotalStartedThreadCount();
    for (int i = 0; i < 500; i++) {
      get(a.write("hot", Map.of("j" + i, new byte[2_000]), List.of()));
      get(a.write("hot", Map.of("x", new byte[1], "y", new byte[1]), List.of("j" + i)));
    }
    assertThat(ManagementFactory.getThreadMXBean().getTotalStartedThreadCount() - before)
        .isLessThan(100);
  }

  @Test
  void recordsOutliveTheMemberThatWroteThemAndItsStoreFails() throws Exception {
    Vertx vertx = members.remember(NowCluster.join(options(CLUSTER, 0, portOfA)));
    ClusterStore doomed = open(vertx);
    await().until(() -> hazelcast(vertx).getPartitionService().isClusterSafe());
    AtomicInteger changes = new AtomicInteger();
    a.onMembersChanged(changes::incrementAndGet);
    for (int i = 0; i < 30; i++) {
      get(doomed.write("doomed" + i, Map.of("k", new byte[1]), List.of()));
    }

    hazelcast(vertx).getLifecycleService().terminate();

    await().atMost(30, SECONDS).until(() -> changes.get() > 0);
    assertThat(a.members()).doesNotContain(doomed.memberId());
    for (int i = 0; i < 30; i++) {
      assertThat(get(a.read("doomed" + i, ""))).hasSize(1);
    }
    assertThatThrownBy(() -> get(doomed.registered())).hasMessageContaining("has stopped");
  }

  @Test
  void aClosedStoreFailsItsStages() {
    ClusterStore closed = open(vertxA);
    closed.close();
    assertThatThrownBy(() -> get(closed.write("n", Map.of("k", new byte[1]), List.of())))
        .hasMessageContaining("closed");
    assertThatThrownBy(() -> get(closed.read("n", ""))).hasMessageContaining("closed");
  }

  @Test
  void twoHalvesMergeAndBothHearOfIt() throws Exception {
    String name = UUID.randomUUID().toString();
    List<Vertx> halves = new ArrayList<>();
    List<ClusterStore> stores = new ArrayList<>();
    for (int i = 0; i < 2; i++) {
      halves.add(members.remember(NowCluster.join(new ClusterOptions().setName(name).setPort(0))));
      stores.add(open(halves.get(i)));
    }
    Map<String, Integer> heard = new ConcurrentHashMap<>();
    for (ClusterStore store : stores) {
      store.onMembersChanged(() -> heard.put(store.memberId(), store.members().size()));
      get(store.register(store.memberId(), "half"));
    }

    for (int i = 0; i < 2; i++) {
      int port = hazelcast(halves.get(1 - i)).getCluster().getLocalMember().getAddress().getPort();
      Config config = manager(halves.get(i)).getConfig();
      config.getAdvancedNetworkConfig().getJoin().getTcpIpConfig().addMember("127.0.0.1:" + port);
    }

    await()
        .atMost(60, SECONDS)
        .untilAsserted(() -> assertThat(heard.values()).containsExactly(2, 2));
    for (ClusterStore store : stores) {
      assertThat(get(store.registered())).containsOnlyKeys(heard.keySet());
      get(store.write(store.memberId(), Map.of("k", new byte[1]), List.of()));
      assertThat(get(stores.get(0).read(store.memberId(), ""))).hasSize(1);
    }
  }

  /** As happens when a thawed member's clean-up of the others runs on into its merge. */
  @Test
  void nodesWhoseConsumersTheClusterForgotListThemAgain() throws Exception {
    String name = UUID.randomUUID().toString();
    int port = freePort();
    Vertx first = members.remember(NowCluster.join(options(name, port, port)));
    Vertx second = members.remember(NowCluster.join(options(name, 0, port)));
    NowServer reader = NowServer.start(first).await();
    NowServer writer = NowServer.start(second).await();
    first.eventBus().consumer("users.own", message -> message.reply("here")).completion().await();
    MultiMap<String, Object> consumers = hazelcast(second).getMultiMap("__vertx.subs");
    Set<String> addresses = Set.copyOf(consumers.keySet());

    addresses.forEach(consumers::remove);
    hazelcast(second).getMap("__vertx.nodeInfo").clear();

    await().atMost(60, SECONDS).until(() -> consumers.keySet().equals(addresses));
    writer.everyone().now().set("heard", true).await(60, SECONDS);
    await()
        .atMost(60, SECONDS)
        .until(() -> reader.everyone().now().get("heard", Boolean.class) != null);
    assertThat(second.eventBus().request("users.own", "").await().body()).isEqualTo("here");
    Future.all(reader.close(), writer.close()).await(60, SECONDS);
  }

  @Test
  void aListedPeerThatAcceptsButStaysSilentDoesNotSplitTheOthers() throws Exception {
    String name = UUID.randomUUID().toString();
    int leaderPort = freePort();
    int silentPort = freePort();
    ClusterStore leader =
        open(members.remember(NowCluster.join(options(name, leaderPort, silentPort))));
    ClusterStore follower = open(members.remember(NowCluster.join(options(name, 0, leaderPort))));

    try (ServerSocket silent = new ServerSocket(silentPort, 1, InetAddress.getLoopbackAddress())) {
      silent.setSoTimeout(60_000);
      try (Socket search = silent.accept()) {
        // For longer than a member may go without heartbeats.
        await()
            .during(9, SECONDS)
            .atMost(60, SECONDS)
            .failFast(() -> follower.members().size() < 2 || leader.members().size() < 2)
            .until(search::isConnected);
      }
    }
  }

  @Test
  void neitherHazelcastNorTheBusDeserialisesJavaObjects() {
    hazelcast(vertxA).getMap("objects").set("k", new Payload("x"));
    assertThatThrownBy(() -> hazelcast(vertxA).getMap("objects").get("k"))
        .hasStackTraceContaining("is not allowed");
    assertThatThrownBy(() -> vertxA.eventBus().send("anywhere", BigDecimal.ONE))
        .hasMessageContaining("No message codec");
  }

  private static ClusterOptions options(String name, int port, int peer) {
    return new ClusterOptions().setName(name).setPort(port).addMember("127.0.0.1:" + peer);
  }
}
