package io.nowbridge.impl.runtime;

import java.util.function.LongSupplier;

/**
 * A hybrid logical clock. Its stamps follow the wall clock, never repeat, and are later than every
 * stamp that it has observed. Used under the lock.
 */
public final class HybridClock {
  /** Leaves room for a million stamps a second, and keeps a stamp exact in JavaScript. */
  public static final long PER_MILLI = 1024;

  private final LongSupplier wallClock;
  private long last;

  public HybridClock(LongSupplier wallClock) {
    this.wallClock = wallClock;
  }

  public long next() {
    assert LockAssertions.isExclusive();
    last = Math.max(last + 1, wallClock.getAsLong() * PER_MILLI);
    return last;
  }

  public void observe(long stamp) {
    assert LockAssertions.isExclusive();
    last = Math.max(last, stamp);
  }
}
