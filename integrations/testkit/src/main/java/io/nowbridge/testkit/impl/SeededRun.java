package io.nowbridge.testkit.impl;

import io.nowbridge.NowOptions;
import io.nowbridge.NowServer;
import io.nowbridge.sim.world.SimWorld;
import io.vertx.core.Future;
import java.util.ArrayList;
import java.util.List;
import java.util.function.Function;
import org.jspecify.annotations.Nullable;

/** One seed of an exploration: a scenario under faults, a time of rest, and an invariant. */
public final class SeededRun {
  /** What the scenario has set off may still be under way when it returns. */
  private static final long AFTERMATH_MILLIS = 500;

  /** Long enough for rooms to move, and for tells and tasks to be tried again. */
  private static final long REST_MILLIS = 30_000;

  public final ClusterFixture cluster;

  private final long seed;
  private final RandomFaults faults;
  private @Nullable NowServer sparedServer;

  public SeededRun(long seed, NowOptions options, Function<NowServer, Future<?>> application) {
    this.seed = seed;
    cluster = new ClusterFixture(seed, options, application);
    SimWorld world = cluster.world;
    world.faultRates.pageLatencyMicros = world.random.spread(500, 10_000);
    world.faultRates.busLatencyMicros = world.random.spread(200, 5_000);
    int storeLatency = world.random.spread(1, 10);
    RandomFaults chosen = new RandomFaults(cluster, options, storeLatency);
    cluster.connectStoreWith(
        (node, store) ->
            RemoteRoomStore.connect(
                world, node, store, storeLatency, () -> chosen.committing(cluster.numberOf(node))));
    faults = chosen;
  }

  /** While there are faults, the server that none of them hits. */
  public @Nullable NowServer sparedServer() {
    return sparedServer;
  }

  /** Throws an error that names the seed. */
  public void run(int nodes, Runnable scenario, Runnable invariant) {
    String phase = "at the start";
    try {
      cluster.startNodes(nodes);
      sparedServer = cluster.startNodeWithoutRooms().server();
      faults.start();
      phase = "in the scenario";
      scenario.run();
      phase = "after the scenario";
      cluster.time.advance(AFTERMATH_MILLIS);
      faults.stop();
      cluster.time.until(faults::isOver, "The cluster did not recover");
      sparedServer = null;
      cluster.time.advance(REST_MILLIS);
      phase = "in the invariant";
      invariant.run();
      cluster.time.assertions.rethrow();
    } catch (RuntimeException | AssertionError e) {
      List<String> lines = new ArrayList<>();
      lines.add("Seed " + seed + " fails " + phase + ": " + e);
      lines.addAll(faults.story());
      lines.add("To run it alone, call replay(" + seed + ", scenario, invariant).");
      throw new AssertionError(String.join("\n", lines), e);
    }
  }
}
