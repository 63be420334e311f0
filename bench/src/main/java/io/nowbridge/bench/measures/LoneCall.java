package io.nowbridge.bench.measures;

import io.nowbridge.bench.Plan;
import io.nowbridge.bench.process.Cluster;
import io.nowbridge.bench.report.Figure;
import java.io.IOException;
import java.time.Duration;
import org.HdrHistogram.Histogram;

/** Measures how long a call that changes state takes on three nodes that are otherwise idle. */
public final class LoneCall {
  private static final String NAME = "lone call, median";
  private static final double TARGET_MILLIS = 2;

  /** Longer than backups are batched for, so that no call shares a batch with the one before it. */
  private static final Duration REST = Duration.ofMillis(40);

  private static final int WARM_UP_IN_FLIGHT = 6;

  private LoneCall() {}

  public static void run(Plan plan) throws InterruptedException {
    Measure.attempt(plan, NAME, () -> measure(plan));
  }

  private static void measure(Plan plan) throws IOException, InterruptedException {
    try (Cluster cluster = plan.launcher().startThree();
        Writers writers = new Writers(cluster.ports())) {
      writers.start(WARM_UP_IN_FLIGHT, Duration.ZERO);
      writers.stopAfter(plan.seconds(20));
      // A lone call takes branches that busy nodes never do, and these must be compiled too.
      writers.start(1, Duration.ZERO);
      writers.stopAfter(plan.seconds(10));
      plan.meter(cluster).awaitIdle();
      plan.meter(cluster)
          .watch(
              "lone",
              () -> {
                writers.start(1, REST);
                writers.stopAfter(plan.pace().isSmoke() ? Duration.ofSeconds(1) : plan.seconds(10));
              });
      enter(plan, "own variable", writers.ownMicros());
      enter(plan, "group's variable", writers.sharedMicros());
    }
  }

  private static void enter(Plan plan, String name, Histogram micros) {
    if (micros.getTotalCount() == 0) {
      throw new IllegalStateException("No call was answered in time");
    }
    double millis = micros.getValueAtPercentile(50) / 1e3;
    Measure.enter(plan, Figure.of(NAME, name, millis, "ms").atMost(TARGET_MILLIS));
  }
}
