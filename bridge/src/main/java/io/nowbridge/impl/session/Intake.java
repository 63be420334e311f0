package io.nowbridge.impl.session;

import java.util.concurrent.atomic.AtomicLong;
import java.util.function.LongSupplier;

/**
 * The memory that clients make a node hold: half-read messages, the arguments of running calls, and
 * their own layers. Thread-safe.
 */
public final class Intake {
  /** A client that holds no more than this is served even when the node is full. */
  private static final int MODEST = 16 * 1024;

  private final AtomicLong bytes = new AtomicLong();
  private final LongSupplier limit;

  public Intake(LongSupplier limit) {
    this.limit = limit;
  }

  public void add(long delta) {
    if (delta != 0) {
      bytes.addAndGet(delta);
    }
  }

  /** Whether a client may come to hold so much of one kind. */
  public boolean allows(long held) {
    return held <= MODEST || bytes.get() <= limit.getAsLong();
  }

  public long bytes() {
    return bytes.get();
  }
}
