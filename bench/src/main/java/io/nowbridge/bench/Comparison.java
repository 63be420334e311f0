package io.nowbridge.bench;

import static io.nowbridge.bench.report.Table.number;

import io.nowbridge.bench.load.Client;
import io.nowbridge.bench.load.ClientPool;
import io.nowbridge.bench.load.LoadShape;
import io.nowbridge.bench.load.Traffic;
import io.nowbridge.bench.process.BenchedSystem;
import io.nowbridge.bench.process.Cluster;
import io.nowbridge.bench.process.CpuTime;
import io.nowbridge.bench.report.Result;
import io.nowbridge.bench.report.Workload;
import java.io.IOException;
import java.time.Duration;
import java.util.EnumMap;
import java.util.Map;
import java.util.Set;
import java.util.TreeMap;
import java.util.TreeSet;
import java.util.function.Consumer;

/**
 * Runs each workload on all systems. They take short turns, because the speed of a shared machine
 * changes from minute to minute. A failure is recorded, and the run goes on.
 */
final class Comparison implements AutoCloseable {
  private record Nodes(Cluster cluster, CpuMeter meter) {}

  private final Plan plan;
  private final PhaseDurations pace;
  private final Set<BenchedSystem> systems;
  private final Map<BenchedSystem, Nodes> running = new EnumMap<>(BenchedSystem.class);
  private final Map<BenchedSystem, ClientPool<Client>> crowds = new EnumMap<>(BenchedSystem.class);
  private final Map<BenchedSystem, SystemRun> systemRuns = new EnumMap<>(BenchedSystem.class);

  Comparison(Plan plan, Set<BenchedSystem> systems) {
    this.plan = plan;
    this.pace = plan.pace();
    this.systems = new TreeSet<>(systems);
  }

  void run(Workload workload) throws InterruptedException {
    for (BenchedSystem system : systems) {
      if (system == BenchedSystem.NOWBRIDGE_ROOMS && !workload.fansOut()) {
        continue;
      }
      Progress.say(system + ": " + workload);
      try {
        begin(workload, system);
      } catch (IOException | RuntimeException e) {
        fail(workload, system, e);
      }
    }
    takeTurns(workload, pace.windows(), SystemRun::measureCpu);
    takeTurns(workload, 1, SystemRun::warmUpAtFixedRate);
    takeTurns(workload, pace.windows(), SystemRun::measureLatency);
    takeTurns(workload, 1, systemRun -> enter(systemRun.result()));
    systems.forEach(this::dismissClients);
  }

  private void begin(Workload workload, BenchedSystem system)
      throws IOException, InterruptedException {
    Nodes nodes = running.get(system);
    if (nodes == null) {
      Cluster cluster = plan.launcher().start(system);
      nodes = new Nodes(cluster, plan.meter(cluster));
      running.put(system, nodes);
    }
    ClientPool<Client> pool = new ClientPool<>(nodes.cluster.ports(), system::newClient);
    crowds.put(system, pool);
    if (workload == Workload.IDLE) {
      enter(idle(nodes.cluster, nodes.meter, pool));
      // The sessions that it leaves behind would weigh on the next workload.
      stop(system);
    } else {
      SystemRun systemRun = new SystemRun(plan, workload, system, nodes.meter, pool);
      systemRun.warmUp();
      systemRuns.put(system, systemRun);
    }
  }

  private void takeTurns(Workload workload, int rounds, Consumer<SystemRun> turn) {
    for (int round = 0; round < rounds; round++) {
      for (Map.Entry<BenchedSystem, SystemRun> next : new TreeMap<>(systemRuns).entrySet()) {
        try {
          turn.accept(next.getValue());
        } catch (RuntimeException e) {
          fail(workload, next.getKey(), e);
        }
      }
    }
  }

  private void fail(Workload workload, BenchedSystem system, Exception cause) {
    enter(Result.failed(workload, system, cause.toString()));
    stop(system);
  }

  private void dismissClients(BenchedSystem system) {
    systemRuns.remove(system);
    ClientPool<Client> pool = crowds.remove(system);
    if (pool != null) {
      pool.close();
    }
  }

  private void stop(BenchedSystem system) {
    dismissClients(system);
    Nodes nodes = running.remove(system);
    if (nodes != null) {
      nodes.cluster.close();
    }
  }

  @Override
  public void close() {
    systems.forEach(this::stop);
  }

  private Result idle(Cluster cluster, CpuMeter meter, ClientPool<Client> pool)
      throws IOException, InterruptedException {
    LoadShape shape = plan.shape(Workload.IDLE);
    // A few clients come first, so that what a node sets up once is part of the baseline.
    Traffic.connect(pool, new LoadShape(2, shape.members(), 0), "baseline");
    long baseline = cluster.liveHeapBytes("baseline");
    Traffic.connect(pool, shape, "idle");
    meter.awaitQuiet();
    CpuTime before = cluster.cpuTime();
    pool.pause(pace.idle());
    CpuTime used = cluster.cpuTime().since(before);
    if (cluster.isNowBridge()) {
      pool.pause(pace.journal());
    }
    long heap = cluster.liveHeapBytes("idle");
    // This throws if a connection was lost meanwhile.
    pool.pause(Duration.ofMillis(100));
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
