package io.nowbridge.bench.measures;

import io.nowbridge.bench.Plan;
import io.nowbridge.bench.load.Client;
import io.nowbridge.bench.load.ClientPool;
import io.nowbridge.bench.load.Traffic;
import io.nowbridge.bench.process.BenchedSystem;
import io.nowbridge.bench.process.Cluster;
import io.nowbridge.bench.process.CpuTime;
import io.nowbridge.bench.process.Launcher;
import io.nowbridge.bench.report.Figure;
import io.nowbridge.bench.report.Workload;
import java.io.IOException;
import java.util.List;
import java.util.Set;

/**
 * Measures the CPU for each delivery or call in new nodes' first 15 s of load, with JIT
 * compilation.
 */
public final class ColdStart {
  private ColdStart() {}

  public static void run(Plan plan, Set<BenchedSystem> systems, Set<Workload> workloads)
      throws InterruptedException {
    for (Workload workload : List.of(Workload.SMALL_GROUPS, Workload.CALLS)) {
      for (BenchedSystem system : List.of(BenchedSystem.NOWBRIDGE, BenchedSystem.STOCK_BRIDGE)) {
        if (workloads.contains(workload) && systems.contains(system)) {
          Measure.attempt(
              plan, system + " on cold " + workload, () -> measure(plan, system, workload));
        }
      }
    }
  }

  private static void measure(Plan plan, BenchedSystem system, Workload workload)
      throws IOException, InterruptedException {
    Launcher launcher = plan.launcher().with("-XX:-AlwaysPreTouch");
    try (Cluster cluster = launcher.start(system);
        ClientPool<Client> pool = new ClientPool<>(cluster.ports(), system::newClient)) {
      Traffic traffic = plan.traffic(pool, workload);
      CpuTime before = cluster.cpuTime();
      plan.meter(cluster)
          .watch(
              "cold-" + workload,
              () -> {
                traffic.saturate();
                pool.pause(plan.seconds(15));
                traffic.drain();
              });
      double micros = cluster.cpuTime().since(before).nanos() / 1e3 / traffic.deliveries();
      if (cluster.isNowBridge() && !traffic.counts().isExact()) {
        throw new IllegalStateException("" + traffic.counts());
      }
      String name = workload + ": CPU in the first 15 s, µs";
      Measure.enter(plan, new Figure(name, system, "", micros, "", null, null));
    }
  }
}
