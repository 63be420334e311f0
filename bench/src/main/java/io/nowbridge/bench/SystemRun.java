package io.nowbridge.bench;

import io.nowbridge.bench.load.Client;
import io.nowbridge.bench.load.ClientPool;
import io.nowbridge.bench.load.DeliveryCounts;
import io.nowbridge.bench.load.Traffic;
import io.nowbridge.bench.process.BenchedSystem;
import io.nowbridge.bench.report.Cost;
import io.nowbridge.bench.report.Result;
import io.nowbridge.bench.report.Workload;
import java.io.IOException;
import java.time.Duration;
import java.util.ArrayList;
import java.util.List;
import org.HdrHistogram.Histogram;

/** Runs one workload on one system. Its clients stay connected and idle while other systems run. */
final class SystemRun {
  private static final int SMOKE_RATE = 1_000;

  private final PhaseDurations pace;
  private final Workload workload;
  private final BenchedSystem system;
  private final CpuMeter meter;
  private final Traffic traffic;
  private final CpuMeter.Load load;
  private final double rate;

  /** After a rest, the caches are cold and the queues are empty. */
  private final Duration runUp;

  private final List<CpuMeter.Window> windows = new ArrayList<>();
  private final Histogram latencyMicros = new Histogram(3);

  SystemRun(
      Plan plan, Workload workload, BenchedSystem system, CpuMeter meter, ClientPool<Client> pool) {
    this.pace = plan.pace();
    this.workload = workload;
    this.system = system;
    this.meter = meter;
    this.traffic = plan.traffic(pool, workload);
    this.load = CpuMeter.Load.of(pool, traffic);
    this.rate = pace.isSmoke() ? SMOKE_RATE : workload.fixedRate();
    this.runUp = pace.window().dividedBy(5);
  }

  void warmUp() throws IOException, InterruptedException {
    meter.awaitQuiet();
    traffic.saturate();
    meter.warmUp(load, workload.compilesMuch());
    meter.profile(workload.toString(), load);
    traffic.drain();
  }

  void measureCpu() {
    traffic.saturate();
    load.work().accept(runUp);
    windows.add(meter.window(load));
    traffic.drain();
  }

  void warmUpAtFixedRate() {
    traffic.sendAtRate(rate, pace.leadIn(), Duration.ZERO);
  }

  void measureLatency() {
    latencyMicros.add(traffic.sendAtRate(rate, runUp, pace.fixedRate().dividedBy(pace.windows())));
  }

  Result result() {
    Cost cost = CpuMeter.costOf(windows);
    Result.Latency latency = new Result.Latency(rate, millisAt(50), millisAt(99));
    DeliveryCounts counts = traffic.counts();
    // A lost or reordered message fails NowBridge. For systems that promise less it is only noted.
    boolean broke = system.isNowBridge() && !counts.isExact();
    return new Result(workload, system, cost, latency, null, counts, broke ? "" + counts : null);
  }

  private double millisAt(double percentile) {
    return latencyMicros.getValueAtPercentile(percentile) / 1e3;
  }
}
