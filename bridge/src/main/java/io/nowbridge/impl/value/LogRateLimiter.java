package io.nowbridge.impl.value;

import com.google.errorprone.annotations.concurrent.GuardedBy;
import java.util.OptionalLong;
import java.util.concurrent.TimeUnit;

/** Allows a few log entries a second, for failures that a page can cause at will. */
public final class LogRateLimiter {
  private static final int PER_SECOND = 10;

  @GuardedBy("this")
  private long secondBegan;

  @GuardedBy("this")
  private int spent;

  @GuardedBy("this")
  private long skipped;

  /** Empty if this entry is to be skipped; else how many were skipped before it. */
  public synchronized OptionalLong take(long nanoTime) {
    if (spent == 0 || nanoTime - secondBegan >= TimeUnit.SECONDS.toNanos(1)) {
      secondBegan = nanoTime;
      spent = 0;
    }
    if (spent == PER_SECOND) {
      skipped++;
      return OptionalLong.empty();
    }
    spent++;
    long before = skipped;
    skipped = 0;
    return OptionalLong.of(before);
  }
}
