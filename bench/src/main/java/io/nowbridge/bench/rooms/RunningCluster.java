package io.nowbridge.bench.rooms;

import io.nowbridge.bench.CpuMeter;
import io.nowbridge.bench.PhaseDurations;
import io.nowbridge.bench.load.Client;
import io.nowbridge.bench.load.ClientPool;
import io.nowbridge.bench.load.RoomClient;
import io.nowbridge.bench.process.Cluster;
import io.nowbridge.bench.report.Cost;
import java.io.IOException;
import java.time.Duration;
import java.util.List;
import java.util.function.BooleanSupplier;
import java.util.function.IntFunction;
import java.util.function.Supplier;

/** A running cluster, and what a workload needs to measure it. */
record RunningCluster(Cluster cluster, CpuMeter meter, PhaseDurations pace, RoomResults findings)
    implements AutoCloseable {
  private static final Duration PATIENCE = Duration.ofSeconds(40);
  private static final Duration POLL = Duration.ofMillis(20);
  private static final int JOINING_AT_ONCE = 100;

  int size(int full, int smoke) {
    return pace.isSmoke() ? smoke : full;
  }

  <C extends Client> ClientPool<C> pool(Supplier<C> newClient) {
    return new ClientPool<>(cluster.ports(), newClient);
  }

  Cost measure(String name, CpuMeter.Load load) throws IOException, InterruptedException {
    Cost cost = meter.measure(name, load);
    findings.detail(name, cost);
    return cost;
  }

  /** Measures a loop, and returns when its last step has ended. */
  Cost measure(String name, ClosedLoop loop) throws IOException, InterruptedException {
    Cost cost = measure(name, new CpuMeter.Load(loop::pause, loop::units));
    loop.stop();
    return cost;
  }

  /** Connects clients, and puts each into the room whose id its index gives. */
  static <C extends RoomClient> List<C> members(
      ClientPool<C> pool, int count, String type, IntFunction<String> id) {
    List<C> clients = pool.connect(count);
    pool.forEach(
        "joining", count, JOINING_AT_ONCE, i -> clients.get(i).enter(type, id.apply(i), "{}"));
    return clients;
  }

  /** Waits for a condition, which is tested on the pool's thread. */
  static void until(ClientPool<?> pool, String what, BooleanSupplier condition) {
    long deadline = System.nanoTime() + PATIENCE.toNanos();
    while (!pool.ask(condition::getAsBoolean)) {
      if (System.nanoTime() > deadline) {
        throw new IllegalStateException("Gave up waiting until " + what);
      }
      pool.pause(POLL);
    }
  }

  @Override
  public void close() {
    cluster.close();
  }
}
