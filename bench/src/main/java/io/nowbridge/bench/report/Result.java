package io.nowbridge.bench.report;

import io.nowbridge.bench.load.DeliveryCounts;
import io.nowbridge.bench.process.BenchedSystem;
import org.jspecify.annotations.Nullable;

/** The result of one system on one workload. What was measured before a failure is kept. */
public record Result(
    Workload workload,
    BenchedSystem system,
    @Nullable Cost cost,
    @Nullable Latency latency,
    @Nullable Idle idle,
    @Nullable DeliveryCounts account,
    @Nullable String failure) {

  /** The time from when a message was due until a member had it, at a fixed rate of deliveries. */
  public record Latency(double perSecond, double p50Millis, double p99Millis) {}

  /** What one resting connection costs. */
  public record Idle(double heapBytes, double cpuMicrosPerSecond) {}

  public static Result failed(Workload workload, BenchedSystem system, String failure) {
    return new Result(workload, system, null, null, null, null, failure);
  }

  /** The figure that the workload's target is about: bytes of heap, or microseconds of CPU. */
  @Nullable Double headline() {
    if (idle != null) {
      return idle.heapBytes();
    }
    return cost == null ? null : cost.cpuMicros();
  }
}
