package io.nowbridge.impl.limit;

import static org.assertj.core.api.Assertions.assertThat;

import io.nowbridge.NowException;
import io.nowbridge.NowOptions;
import io.nowbridge.impl.protocol.ClusterFeature;
import io.nowbridge.sim.ScriptedCluster;
import io.nowbridge.sim.world.SimNode;
import io.vertx.core.Future;
import io.vertx.core.json.JsonObject;
import java.time.Duration;
import java.util.ArrayList;
import java.util.List;
import org.junit.jupiter.api.Test;
import org.junit.jupiter.params.ParameterizedTest;
import org.junit.jupiter.params.provider.ValueSource;

class RateLimitsTest {
  private static final Duration HOUR = Duration.ofHours(1);

  @Test
  void allNodesShareOneCountForEachKeyCountAndPeriod() {
    try (ScriptedCluster scene = new ScriptedCluster(3)) {
      for (int key = 0; key < 20; key++) {
        assertThat(passing(scene, scene.nodes, "user " + key)).isEqualTo(5);
      }
      assertThat(scene.nodes).allMatch(node -> budget(node).getLong("bytes") > 0);
      SimNode node = scene.nodes.get(0);
      assertThat(outcome(scene, node.server().limit("user 0", 6, HOUR))).isEqualTo("ok");
      assertThat(outcome(scene, node.server().limit("user 0", 5, HOUR.plus(HOUR)))).isEqualTo("ok");
    }
  }

  @ParameterizedTest(name = "silently: {0}")
  @ValueSource(booleans = {false, true})
  void whenTheCountingNodeDiesTheOthersShareOneNewCount(boolean silently) {
    try (ScriptedCluster scene = new ScriptedCluster(4)) {
      assertThat(passing(scene, scene.nodes, "ada")).isEqualTo(5);
      List<SimNode> others = new ArrayList<>(scene.nodes);
      others.remove(counter(scene));

      counter(scene).kill(silently);
      long killedAt = scene.world.scheduler.millis();
      assertThat(passing(scene, others, "ada")).isEqualTo(5);
      assertThat(passing(scene, others, "ada")).isZero();
      assertThat(scene.world.scheduler.millis() - killedAt).isLessThan(3_500);

      scene.pass(20_000);
      assertThat(passing(scene, others, "ada")).isZero();
    }
  }

  @Test
  void eachSideOfAPartitionCountsForItself() {
    try (ScriptedCluster scene = new ScriptedCluster(3)) {
      scene.world.partition(scene.nodes.subList(0, 1));
      assertThat(passing(scene, scene.nodes.subList(0, 1), "ada")).isEqualTo(5);
      assertThat(passing(scene, scene.nodes.subList(1, 3), "ada")).isEqualTo(5);

      scene.world.heal();
      scene.await(scene.world::isHealthy);
      assertThat(passing(scene, scene.nodes, "ada")).isZero();
    }
  }

  @Test
  void aNodeOfAnEarlierReleaseIsNeverAsked() {
    try (ScriptedCluster scene = new ScriptedCluster(2)) {
      scene.world.withheldFeatures.add(ClusterFeature.RATE_LIMITS);
      SimNode earlier = scene.startNode();
      scene.await(() -> earlier.isReady() && scene.world.isHealthy());

      for (int key = 0; key < 20; key++) {
        assertThat(passing(scene, scene.nodes.subList(0, 2), "user " + key)).isEqualTo(5);
      }
      assertThat(budget(earlier).getLong("bytes")).isZero();
    }
  }

  @Test
  void aFullTableRefusesNewKeysAndKeepsTheOldUntilTheyExpire() {
    NowOptions small = new NowOptions().setMaxMessageSize(16_384).setMaxNodeIntake(65_536);
    try (ScriptedCluster scene = new ScriptedCluster(1, small)) {
      SimNode node = scene.nodes.get(0);
      Duration period = Duration.ofSeconds(10);
      List<Future<Void>> uses = new ArrayList<>();
      for (int key = 0; key < 200; key++) {
        uses.add(node.server().limit("user " + key, 2, period));
      }
      assertThat(uses).map(use -> outcome(scene, use)).startsWith("ok").endsWith("overloaded");
      assertThat(budget(node).getLong("bytes")).isBetween(32_000L, 32_768L);

      scene.pass(5_000);
      assertThat(outcome(scene, node.server().limit("user 0", 2, period))).isEqualTo("ok");
      assertThat(outcome(scene, node.server().limit("user 0", 2, period)))
          .isEqualTo("rate_limited");
      scene.pass(7_000);
      assertThat(budget(node).getLong("bytes")).as("one key is left").isBetween(1L, 400L);
      scene.pass(5_000);
      assertThat(budget(node).getLong("bytes")).isZero();
    }
  }

  @Test
  void badArgumentsFailTheFuture() {
    try (ScriptedCluster scene = new ScriptedCluster(1)) {
      var server = scene.nodes.get(0).server();
      assertThat(
              List.of(
                  server.limit(null, 1, HOUR),
                  server.limit("", 1, HOUR),
                  server.limit("x".repeat(513), 1, HOUR),
                  server.limit("ada", 0, HOUR),
                  server.limit("ada", 1, null),
                  server.limit("ada", 1, Duration.ofNanos(999_999)),
                  server.limit("ada", 1, Duration.ofSeconds(Long.MAX_VALUE))))
          .allMatch(use -> outcome(scene, use).equals("bad_argument"));
    }
  }

  /** Has each node try ten times at once against a limit of five, and counts those that pass. */
  private static long passing(ScriptedCluster scene, List<SimNode> nodes, String key) {
    List<Future<Void>> uses = new ArrayList<>();
    for (int i = 0; i < 10; i++) {
      nodes.forEach(node -> uses.add(node.server().limit(key, 5, HOUR)));
    }
    List<String> outcomes = uses.stream().map(use -> outcome(scene, use)).toList();
    assertThat(outcomes).isSubsetOf("ok", "rate_limited");
    return outcomes.stream().filter("ok"::equals).count();
  }

  private static String outcome(ScriptedCluster scene, Future<Void> use) {
    scene.await(use::isComplete);
    return use.succeeded() ? "ok" : ((NowException) use.cause()).code();
  }

  private static SimNode counter(ScriptedCluster scene) {
    return scene.nodes.stream()
        .filter(node -> budget(node).getLong("bytes") > 0)
        .findFirst()
        .orElseThrow();
  }

  private static JsonObject budget(SimNode node) {
    return node.server().stats().getJsonObject("memory").getJsonObject("rateLimits");
  }
}
