package io.nowbridge.impl.runtime;

import java.util.concurrent.atomic.AtomicLong;

/** How much of its time a node's busiest loop has lately spent on writing to sockets. */
public final class SocketWriteLoad {
  private static final double SMOOTHING = 0.3;
  private static final long MIN_GATHER = 2;
  private static final long MAX_GATHER = 30;
  private static final long GATHER_AT_FULL_LOAD = 80;

  /** Measures one loop. It needs no lock. */
  public final class Meter {
    private long since;
    private long spentNanos;

    public void add(long nanos) {
      long tick = tickedAt;
      spentNanos = nanos + (since == tick ? spentNanos : 0);
      since = tick;
      if (spentNanos > mostNanos.get()) {
        mostNanos.accumulateAndGet(spentNanos, Math::max);
      }
    }
  }

  private final AtomicLong mostNanos = new AtomicLong();
  private volatile long tickedAt;
  private double share;

  public Meter meter() {
    return new Meter();
  }

  public void tick(long now) {
    long before = tickedAt;
    if (now > before) {
      tickedAt = now;
      share += SMOOTHING * (mostNanos.getAndSet(0) / 1e6 / (double) (now - before) - share);
    }
  }

  /**
   * How many milliseconds a backup write waits for more callers. A write costs as much as dozens of
   * deliveries, so a busy node makes fewer, and an idle node answers sooner.
   */
  public long gatherTime() {
    return Math.min(MAX_GATHER, MIN_GATHER + Math.round(GATHER_AT_FULL_LOAD * share));
  }
}
