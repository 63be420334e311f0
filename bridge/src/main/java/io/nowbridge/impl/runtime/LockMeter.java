package io.nowbridge.impl.runtime;

import java.util.concurrent.atomic.LongAdder;

/** Adds up, for the benchmark, the CPU time for which a lock is held. Used under that lock. */
final class LockMeter {
  static final boolean IS_ON = Boolean.getBoolean("nowbridge.meterLock");
  static final LongAdder HELD_NANOS = new LongAdder();

  /**
   * After a longer hold the thread's CPU time is read, since it may have waited for a core. For a
   * shorter hold, that system call would cost too much.
   */
  private static final long LONG_HOLD = 20_000;

  private final Machine machine;
  private long takenAt;
  private long cpuWhenTaken;

  LockMeter(Machine machine) {
    this.machine = machine;
  }

  void taken() {
    assert LockAssertions.isExclusive();
    cpuWhenTaken = machine.threadCpuTime();
    takenAt = machine.nanoTime();
  }

  void released() {
    long held = machine.nanoTime() - takenAt;
    HELD_NANOS.add(
        held < LONG_HOLD ? held : Math.min(held, machine.threadCpuTime() - cpuWhenTaken));
  }
}
