package io.nowbridge.impl.runtime;

import java.util.concurrent.atomic.LongAdder;

/** How much of its time a node has lately spent on writing to sockets. */
public final class WriteLoad {
  private static final double SMOOTHING = 0.3;
  private static final long MIN_GATHER = 2;
  private static final long MAX_GATHER = 30;
  private static final long GATHER_AT_FULL_LOAD = 80;

  private final LongAdder spentNanos = new LongAdder();
  private long tickedAt;
  private double share;

  /** Called without the lock. */
  public void add(long nanos) {
    spentNanos.add(nanos);
  }

  public void tick(long now) {
    if (now > tickedAt) {
      double latest = spentNanos.sumThenReset() / 1e6 / (double) (now - tickedAt);
      share += SMOOTHING * (latest - share);
      tickedAt = now;
    }
  }

  /**
   * How many milliseconds a backup waits for more callers. One costs as much as dozens of
   * deliveries, so a busy node makes fewer, and one with time to spare answers sooner.
   */
  public long gatherTime() {
    return Math.min(MAX_GATHER, MIN_GATHER + Math.round(GATHER_AT_FULL_LOAD * share));
  }
}
