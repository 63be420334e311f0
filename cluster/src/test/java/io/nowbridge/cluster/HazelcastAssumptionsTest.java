package io.nowbridge.cluster;

import static io.nowbridge.cluster.Members.get;
import static io.nowbridge.cluster.Members.hazelcast;
import static io.nowbridge.cluster.Members.manager;
import static io.nowbridge.cluster.Members.open;
import static java.util.concurrent.TimeUnit.SECONDS;
import static org.assertj.core.api.Assertions.assertThat;
import static org.assertj.core.api.Assertions.assertThatIllegalArgumentException;
import static org.awaitility.Awaitility.await;

import com.hazelcast.config.Config;
import com.hazelcast.config.EvictionPolicy;
import com.hazelcast.config.MapConfig;
import com.hazelcast.config.MultiMapConfig;
import com.hazelcast.config.NearCacheConfig;
import com.hazelcast.config.PartitioningStrategyConfig;
import com.hazelcast.core.LifecycleEvent;
import com.hazelcast.map.IMap;
import com.hazelcast.partition.strategy.StringPartitioningStrategy;
import io.nowbridge.NowServer;
import io.nowbridge.impl.store.ClusterStore;
import io.vertx.core.Vertx;
import io.vertx.core.VertxOptions;
import io.vertx.core.json.JsonObject;
import io.vertx.core.shareddata.AsyncMap;
import io.vertx.core.shareddata.Counter;
import java.io.IOException;
import java.math.BigDecimal;
import java.net.InetAddress;
import java.net.ServerSocket;
import java.time.Instant;
import java.util.List;
import java.util.Map;
import java.util.function.Consumer;
import org.junit.jupiter.api.AfterEach;
import org.junit.jupiter.api.Test;

/** What becomes of the configurations that users bring. */
class HazelcastAssumptionsTest {
  private static final long FOR_EVER = Long.MAX_VALUE;

  private final Members members = new Members();

  @AfterEach
  void stop() {
    members.close();
  }

  @Test
  void settingsForEveryMapLeaveOursAndVertxsAlone() throws Exception {
    for (String entry : List.of("*", "default")) {
      Config config = members.config();
      config.addMapConfig(
          new MapConfig(entry).setTimeToLiveSeconds(60).setMaxIdleSeconds(60).setBackupCount(0));
      Vertx vertx = members.join(config);
      ClusterStore store = open(vertx);
      get(store.register("n", "here"));
      hazelcast(vertx).getMap("users").set("k", "v");

      assertThat(expiry(vertx, "nowbridge.test.nodes", "n")).isEqualTo(FOR_EVER);
      assertThat(expiry(vertx, "__vertx.nodeInfo", store.memberId())).isEqualTo(FOR_EVER);
      assertThat(hazelcast(vertx).getConfig().findMapConfig("nowbridge.test.records"))
          .matches(map -> map.getBackupCount() == 1 && map.getTimeToLiveSeconds() == 0)
          .matches(map -> map.getMergePolicyConfig().getPolicy().endsWith("DiscardMergePolicy"));
      assertThat(config.findMapConfig("users").getTimeToLiveSeconds()).isEqualTo(60);
    }
  }

  @Test
  void aPatternThatOnlyAsksForMoreBackupsIsKept() {
    Vertx vertx = members.join(members.config().addMapConfig(new MapConfig("*").setBackupCount(2)));
    open(vertx);
    for (String map : List.of("nowbridge.test.records", "__vertx.nodeInfo")) {
      assertThat(hazelcast(vertx).getConfig().findMapConfig(map).getBackupCount()).isEqualTo(2);
    }
  }

  @Test
  void aSettingThatWouldBreakOurMapsRefusesTheStartAndIsNamed() {
    Map<String, Consumer<MapConfig>> faults =
        Map.ofEntries(
            Map.entry("time-to-live", map -> map.setTimeToLiveSeconds(5)),
            Map.entry("max-idle", map -> map.setMaxIdleSeconds(5)),
            Map.entry(
                "eviction", map -> map.getEvictionConfig().setEvictionPolicy(EvictionPolicy.LRU)),
            Map.entry("no backup", map -> map.setBackupCount(0)),
            Map.entry("asynchronous", map -> map.setBackupCount(0).setAsyncBackupCount(1)),
            Map.entry("near cache", map -> map.setNearCacheConfig(new NearCacheConfig())),
            Map.entry("read-backup-data", map -> map.setReadBackupData(true)),
            Map.entry("map store", map -> map.getMapStoreConfig().setEnabled(true)),
            Map.entry("split-brain", map -> map.setSplitBrainProtectionName("majority")),
            Map.entry(
                "merge policy",
                map -> map.getMergePolicyConfig().setPolicy("PassThroughMergePolicy")),
            Map.entry(
                "partitioning",
                map ->
                    map.setPartitioningStrategyConfig(
                        new PartitioningStrategyConfig(StringPartitioningStrategy.INSTANCE))));
    List<String> causes = List.copyOf(faults.keySet());
    Config config = members.config();
    for (String cause : causes) {
      MapConfig map = new MapConfig("nowbridge.app" + causes.indexOf(cause) + ".*");
      faults.get(cause).accept(map);
      config.addMapConfig(map);
    }
    Vertx vertx = members.join(config);

    for (String cause : causes) {
      String application = "app" + causes.indexOf(cause);
      assertThatIllegalArgumentException()
          .isThrownBy(() -> open(vertx, application))
          .withMessageContainingAll(cause, "\"nowbridge." + application + ".*\"");
    }
  }

  @Test
  void aVertxClusteredByHandIsRefusedForWhatCanNoLongerBeChanged() {
    Map.<String, Consumer<Config>>of(
            "\"*\" of the Hazelcast configuration gives the map nowbridge.",
            config -> config.addMapConfig(new MapConfig("*").setTimeToLiveSeconds(60)),
            "__vertx.nodeInfo a max-idle of 60 s",
            config -> config.getMapConfig("default").setMaxIdleSeconds(60),
            "__vertx.subs values in a LIST",
            config ->
                config.addMultiMapConfig(new MultiMapConfig("*").setValueCollectionType("LIST")))
        .forEach(
            (cause, mistake) -> {
              Config config = members.config();
              mistake.accept(config);
              Vertx vertx = members.clusterByHand(config);
              assertThatIllegalArgumentException()
                  .isThrownBy(() -> NowServer.start(vertx).await())
                  .withMessageContaining(cause);
            });
  }

  @Test
  void aVertxClusteredByHandWorksAndStaysListedDespiteItsDefaultMap() throws Exception {
    Config config = members.config();
    config.getMapConfig("default").setBackupCount(0).setTimeToLiveSeconds(1);
    Vertx vertx = members.clusterByHand(config);

    ClusterStore store = open(vertx);
    get(store.write("n", Map.of("a", new byte[1], "b", new byte[1]), List.of()));

    assertThat(get(store.read("n", ""))).containsOnlyKeys("a", "b");
    assertThat(store.memberId()).isEqualTo(manager(vertx).getNodeId());
    assertThat(hazelcast(vertx).getConfig().getMapConfig("nowbridge.test.records"))
        .matches(map -> map.getBackupCount() == 1 && map.getTimeToLiveSeconds() == 0);
    awaitListedForEver(vertx);
    hazelcast(vertx).getMap("__vertx.nodeInfo").clear();
    manager(vertx).stateChanged(new LifecycleEvent(LifecycleEvent.LifecycleState.MERGED));
    awaitListedForEver(vertx);
  }

  @Test
  void sharedCountersLocksAndMapsWorkAcrossMembers() {
    Vertx first = members.join(members.config());
    Vertx second = members.join(members.config());
    List<Object> values = List.of("text", 1L, JsonObject.of("a", 1), BigDecimal.TEN, Instant.EPOCH);
    AsyncMap<Integer, Object> map = first.sharedData().<Integer, Object>getAsyncMap("m").await();
    for (int i = 0; i < 20; i++) {
      Counter counter = first.sharedData().getCounter("c" + i).await();
      assertThat(counter.incrementAndGet().await()).isEqualTo(1);
      assertThat(counter.getAndAdd(2).await()).isEqualTo(1);
      assertThat(counter.compareAndSet(3, 7).await()).isTrue();
      assertThat(second.sharedData().getCounter("c" + i).await().get().await()).isEqualTo(7);

      first.sharedData().getLock("l" + i).await().release();
      second.sharedData().getLock("l" + i).await().release();

      Object value = values.get(i % values.size());
      map.put(i, value).await();
      assertThat(second.sharedData().getAsyncMap("m").await().get(i).await()).isEqualTo(value);
    }
  }

  @Test
  void oneConfigServesAJoinThatFailsItsRetryAndALaterJoin() throws IOException {
    Config config = members.config();
    ClusterOptions options =
        new ClusterOptions()
            .setHazelcastConfig(config)
            .addMember("127.0.0.1:" + TestPorts.freePort());
    try (ServerSocket taken = new ServerSocket(0, 1, InetAddress.getLoopbackAddress())) {
      options.setPort(taken.getLocalPort());
      assertThatIllegalArgumentException()
          .isThrownBy(() -> NowCluster.join(options).await())
          .withMessageContaining("cluster port");

      // This one fails late, when Hazelcast runs already.
      VertxOptions takenBus = new VertxOptions();
      takenBus.getEventBusOptions().setPort(taken.getLocalPort());
      assertThat(NowCluster.join(options.setPort(0), takenBus).toCompletionStage())
          .failsWithin(60, SECONDS)
          .withThrowableThat()
          .withMessageContaining("in use");
    }
    NowCluster.join(options).await().close().await();
    assertThat(members.remember(NowCluster.join(options)).isClustered()).isTrue();
  }

  @Test
  void liteMembersObjectWhileNoMemberHoldsData() {
    Vertx data = members.join(members.config());
    Vertx lite = members.join(members.config().setLiteMember(true));
    ClusterStore store = open(lite);
    assertThat(store.objection()).isNull();

    hazelcast(data).getLifecycleService().terminate();
    await().atMost(30, SECONDS).until(() -> store.objection() != null);
    assertThat(store.objection()).contains("only lite members");

    hazelcast(lite).getCluster().promoteLocalLiteMember();
    assertThat(store.objection()).isNull();
    hazelcast(lite).getLifecycleService().terminate();
    assertThat(store.objection()).contains("Hazelcast has stopped");
  }

  private static void awaitListedForEver(Vertx vertx) {
    String id = manager(vertx).getNodeId();
    await().ignoreExceptions().until(() -> expiry(vertx, "__vertx.nodeInfo", id) == FOR_EVER);
  }

  private static long expiry(Vertx vertx, String name, String key) {
    IMap<String, Object> map = hazelcast(vertx).getMap(name);
    return map.getEntryView(key).getExpirationTime();
  }
}
