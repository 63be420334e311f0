package io.nowbridge.impl.session;

import io.nowbridge.NowException;
import io.nowbridge.impl.runtime.MemoryBudget;
import io.nowbridge.impl.runtime.NodeContext;

/** Applies {@code maxNodeIntake} to the data that pages send, favouring those that hold little. */
public final class InboundMemory {
  /** A client that holds no more than this may also draw on a reserve beyond the limit. */
  private static final int MODEST = 16 * 1024;

  /** The reserve of each budget is one part in so many of the heap. */
  private static final int RESERVE_PARTS = 16;

  /** Thread-safe. */
  public static final class Budget {
    private final MemoryBudget memory;
    private final long reserve;

    private Budget(MemoryBudget memory, long reserve) {
      this.memory = memory;
      this.reserve = reserve;
    }

    public void add(long delta) {
      memory.add(delta);
    }

    /** Whether one client may hold this many bytes. */
    public boolean allows(long held) {
      return held == 0 || memory.fits(held <= MODEST ? -reserve : 0);
    }

    public NowException refuse(String code, String what) {
      return memory.refuse(code, what);
    }
  }

  /** The values that pages have written. */
  public final Budget values;

  /** The arguments of running calls. */
  public final Budget calls;

  /** Messages that are half read, or wait to be read. */
  public final Budget reading;

  public InboundMemory(NodeContext nodeContext) {
    long reserve = nodeContext.machine().heapSize() / RESERVE_PARTS;
    this.values = new Budget(nodeContext.memory().pageValues, reserve);
    this.calls = new Budget(nodeContext.memory().pageCalls, reserve);
    this.reading = new Budget(nodeContext.memory().pageMessages, reserve);
  }

  public long bytes() {
    return values.memory.bytes() + calls.memory.bytes() + reading.memory.bytes();
  }
}
