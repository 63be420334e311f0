package io.nowbridge.bench.measures;

import io.nowbridge.bench.Plan;
import io.nowbridge.bench.load.Client;
import io.nowbridge.bench.load.ClientPool;
import io.nowbridge.bench.load.NowBridgeClient;
import io.nowbridge.bench.load.Traffic;
import io.nowbridge.bench.process.BenchedSystem;
import io.nowbridge.bench.process.Cluster;
import io.nowbridge.bench.process.CpuTime;
import io.nowbridge.bench.process.Launcher;
import io.nowbridge.bench.report.Figure;
import io.nowbridge.bench.report.Workload;
import io.vertx.core.json.JsonObject;
import java.io.IOException;
import java.util.Arrays;
import java.util.Set;
import java.util.TreeSet;

/**
 * Measures the share of the nodes' CPU that more cores cannot divide: the time under a node's lock,
 * and what the busiest event loop does beyond the others. JIT compilation is left out of the total,
 * since it would make each share look smaller.
 */
public final class SerialShare {
  private static final double TARGET_PERCENT = 5;

  private final Plan plan;
  private final int loops;

  public SerialShare(Plan plan, int loops) {
    this.plan = plan;
    this.loops = loops;
  }

  public void run(Set<Workload> workloads) throws InterruptedException {
    Launcher launcher = plan.launcher().with(Launcher.loops(loops), "-Dnowbridge.meterLock=true");
    Measure.attempt(
        plan,
        "serial share",
        () -> {
          try (Cluster cluster = launcher.start(BenchedSystem.NOWBRIDGE)) {
            for (Workload workload : new TreeSet<>(workloads).descendingSet()) {
              if (workload != Workload.IDLE) {
                Measure.attempt(plan, name(workload), () -> measure(cluster, workload));
              }
            }
          }
        });
  }

  private void measure(Cluster cluster, Workload workload)
      throws IOException, InterruptedException {
    try (ClientPool<Client> pool = new ClientPool<>(cluster.ports(), NowBridgeClient::new)) {
      Traffic traffic = plan.traffic(pool, workload);
      traffic.saturate();
      pool.pause(plan.seconds(workload.compilesMuch() ? 16 : 8));
      JsonObject[] before = {cluster.threadTimes(0), cluster.threadTimes(1)};
      CpuTime cpuBefore = cluster.cpuTime();
      plan.meter(cluster).watch("serial-" + workload, () -> pool.pause(plan.seconds(4)));
      JsonObject[] after = {cluster.threadTimes(0), cluster.threadTimes(1)};
      CpuTime used = cluster.cpuTime().since(cpuBefore);
      traffic.drain();

      long held = 0;
      long busiest = 0;
      long allLoops = 0;
      for (int node = 0; node < before.length; node++) {
        held += after[node].getLong("heldNanos") - before[node].getLong("heldNanos");
        long[] each = loopNanos(before[node], after[node]);
        busiest += Arrays.stream(each).max().orElseThrow();
        allLoops += Arrays.stream(each).sum();
      }
      double percent = 100.0 / Math.max(1, used.nanos() - used.jitNanos());
      String name = name(workload);
      Measure.enter(plan, Figure.of(name, "lock", held * percent, "%").atMost(TARGET_PERCENT));
      Measure.enter(plan, Figure.of(name, "busiest loop", busiest * percent, "%"));
      Measure.enter(plan, Figure.of(name, "mean loop", allLoops * percent / loops, "%"));
    }
  }

  private static long[] loopNanos(JsonObject before, JsonObject after) {
    JsonObject earlier = before.getJsonObject("loopNanos");
    JsonObject later = after.getJsonObject("loopNanos");
    return later.fieldNames().stream()
        .mapToLong(loop -> later.getLong(loop) - earlier.getLong(loop, 0L))
        .toArray();
  }

  private String name(Workload workload) {
    return workload + ": share of CPU, " + loops + " loops";
  }
}
