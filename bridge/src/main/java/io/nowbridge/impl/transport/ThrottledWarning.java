package io.nowbridge.impl.transport;

import java.lang.System.Logger.Level;
import java.util.concurrent.TimeUnit;
import java.util.concurrent.atomic.AtomicLong;

/** A warning that clients can cause at will, and that is therefore logged once a minute at most. */
final class ThrottledWarning {
  private static final System.Logger LOG =
      System.getLogger(ThrottledWarning.class.getPackageName());
  private static final long INTERVAL = TimeUnit.MINUTES.toNanos(1);

  private final AtomicLong quietUntil = new AtomicLong(System.nanoTime());

  void log(String message) {
    long now = System.nanoTime();
    long until = quietUntil.get();
    if (now - until >= 0 && quietUntil.compareAndSet(until, now + INTERVAL)) {
      LOG.log(Level.WARNING, message);
    }
  }
}
