package io.nowbridge.bench;

import static io.nowbridge.bench.report.Table.number;

import io.nowbridge.bench.load.Account;
import io.nowbridge.bench.load.Client;
import io.nowbridge.bench.load.Crowd;
import io.nowbridge.bench.load.Shape;
import io.nowbridge.bench.load.Traffic;
import io.nowbridge.bench.process.Cluster;
import io.nowbridge.bench.process.Contender;
import io.nowbridge.bench.process.CpuTime;
import io.nowbridge.bench.report.Cost;
import io.nowbridge.bench.report.Result;
import io.nowbridge.bench.report.Workload;
import java.io.IOException;
import java.time.Duration;
import java.util.ArrayDeque;
import java.util.Deque;
import java.util.Set;
import java.util.TreeSet;
import org.HdrHistogram.Histogram;

/** Runs the workloads on one system at a time. A failure is recorded, and the run goes on. */
final class Comparison {
  private static final int SMOKE_RATE = 1_000;

  private final Plan plan;
  private final Pace pace;

  Comparison(Plan plan) {
    this.plan = plan;
    this.pace = plan.pace();
  }

  void run(Contender system, Set<Workload> workloads) throws InterruptedException {
    // Last to first: idle needs untouched heaps, and calls warm the most code in the least time.
    Deque<Workload> remaining = new ArrayDeque<>(new TreeSet<>(workloads).descendingSet());
    while (!remaining.isEmpty()) {
      Progress.say(system + ": starting two nodes");
      try (Cluster cluster = plan.launcher().start(system)) {
        runWhileClean(cluster, remaining);
      } catch (IOException | RuntimeException e) {
        remaining.forEach(workload -> enter(Result.failed(workload, system, e.toString())));
        return;
      }
    }
  }

  /** Stops after a failure or after idle, either of which would weigh on the next workload. */
  private void runWhileClean(Cluster cluster, Deque<Workload> remaining)
      throws InterruptedException {
    Meter meter = plan.meter(cluster);
    while (!remaining.isEmpty()) {
      Workload workload = remaining.remove();
      Progress.say(cluster.system() + ": " + workload);
      Result result;
      try (Crowd<Client> crowd = new Crowd<>(cluster.ports(), cluster.system()::newClient)) {
        result =
            workload == Workload.IDLE
                ? idle(cluster, meter, crowd)
                : traffic(cluster.system(), workload, meter, crowd);
      } catch (IOException | RuntimeException e) {
        result = Result.failed(workload, cluster.system(), e.toString());
      }
      enter(result);
      if (result.failure() != null || workload == Workload.IDLE) {
        return;
      }
    }
  }

  private Result traffic(Contender system, Workload workload, Meter meter, Crowd<Client> crowd)
      throws IOException, InterruptedException {
    Traffic traffic = plan.traffic(crowd, workload);
    meter.awaitQuiet();
    traffic.saturate();
    Cost cost =
        meter.measure(workload.toString(), Meter.Load.of(crowd, traffic), workload.compilesMuch());
    traffic.drain();

    double rate = pace.isSmoke() ? SMOKE_RATE : workload.fixedRate();
    try {
      Result.Latency latency = latency(traffic, rate);
      Account account = traffic.account();
      // A peer that promises less is only noted; NowBridge promises each message once, in order.
      boolean broke = system == Contender.NOWBRIDGE && !account.isExact();
      return new Result(
          workload, system, cost, latency, null, account, broke ? "" + account : null);
    } catch (IllegalStateException e) {
      return new Result(workload, system, cost, null, null, null, "at the fixed rate, " + e);
    }
  }

  private Result.Latency latency(Traffic traffic, double rate) {
    Histogram micros = traffic.sendAtRate(rate, pace.leadIn(), pace.fixedRate());
    return new Result.Latency(
        rate, micros.getValueAtPercentile(50) / 1e3, micros.getValueAtPercentile(99) / 1e3);
  }

  private Result idle(Cluster cluster, Meter meter, Crowd<Client> crowd)
      throws IOException, InterruptedException {
    Shape shape = plan.shape(Workload.IDLE);
    // A few clients come first, so that what a node sets up once is part of the baseline.
    Traffic.connect(crowd, new Shape(2, shape.members(), 0), "baseline");
    long baseline = cluster.liveHeapBytes("baseline");
    Traffic.connect(crowd, shape, "idle");
    meter.awaitQuiet();
    CpuTime before = cluster.cpuTime();
    crowd.pause(pace.idle());
    CpuTime used = cluster.cpuTime().since(before);
    if (cluster.isNowBridge()) {
      crowd.pause(pace.journal());
    }
    long heap = cluster.liveHeapBytes("idle");
    // This throws if a connection was lost meanwhile.
    crowd.pause(Duration.ofMillis(100));
    double cpuMicrosPerSecond = 1e6 * (used.nanos() - used.jitNanos()) / pace.idle().toNanos();
    Result.Idle idle =
        new Result.Idle(
            (heap - baseline) / (double) shape.clients(), cpuMicrosPerSecond / shape.clients());
    return new Result(Workload.IDLE, cluster.system(), null, null, idle, null, null);
  }

  private void enter(Result result) {
    plan.scores().add(result);
    String line = result.system() + ": " + result.workload();
    if (result.cost() != null) {
      line += ", " + number(result.cost().cpuMicros()) + " µs each";
      line += ", " + number(result.cost().perSecond()) + " a second";
    }
    if (result.latency() != null) {
      line += ", p99 " + number(result.latency().p99Millis()) + " ms";
    }
    if (result.idle() != null) {
      line += ", " + number(result.idle().heapBytes()) + " bytes each";
    }
    Progress.say(result.failure() == null ? line : line + " FAILED: " + result.failure());
  }
}
