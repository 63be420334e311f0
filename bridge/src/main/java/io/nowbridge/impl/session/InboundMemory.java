package io.nowbridge.impl.session;

import io.nowbridge.impl.runtime.NodeSettings;
import java.util.concurrent.atomic.AtomicLong;
import java.util.function.LongSupplier;

/**
 * The memory that clients make a node hold. Each of its three uses has a budget of its own, so that
 * one cannot starve another.
 */
public final class InboundMemory {
  /** A client that holds no more than this is served even when the budget is used up. */
  private static final int MODEST = 16 * 1024;

  /** Thread-safe. */
  public static final class Budget {
    private final AtomicLong bytes = new AtomicLong();
    private final LongSupplier limit;

    private Budget(LongSupplier limit) {
      this.limit = limit;
    }

    public void add(long delta) {
      if (delta != 0) {
        bytes.addAndGet(delta);
      }
    }

    /** Whether a client may come to hold so much. */
    public boolean allows(long held) {
      return held <= MODEST || bytes.get() <= limit.getAsLong();
    }
  }

  /** The values that pages have written. */
  public final Budget values;

  /** The arguments of running calls. */
  public final Budget calls;

  /** Messages that are half read, or wait to be read. */
  public final Budget reading;

  public InboundMemory(NodeSettings settings) {
    this.values = new Budget(() -> settings.get().getMaxNodeIntake());
    this.calls = new Budget(() -> settings.get().getMaxNodeIntake() / 2);
    this.reading = new Budget(() -> settings.get().getMaxNodeIntake() / 2);
  }

  public long bytes() {
    return values.bytes.get() + calls.bytes.get() + reading.bytes.get();
  }
}
