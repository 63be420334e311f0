package io.nowbridge.impl.runtime;

import java.util.ArrayList;
import java.util.List;
import java.util.concurrent.atomic.LongAdder;
import java.util.concurrent.locks.ReentrantReadWriteLock;

/** A lock that one thread holds alone, or several share. It puts off what need not hold it. */
final class NodeLock {
  private static final boolean METERED = Boolean.getBoolean("nowbridge.meterLock");

  /** A step takes about a microsecond, which is less than going to sleep does. */
  private static final int SPINS = 500;

  static final LongAdder HELD_NANOS = new LongAdder();

  private final ReentrantReadWriteLock lock = new ReentrantReadWriteLock();
  private final Machine machine;
  private List<Runnable> afterwards = new ArrayList<>();
  private long takenAt;
  private int holds;

  NodeLock(Machine machine) {
    this.machine = machine;
  }

  void take() {
    if (!isTaken()) {
      acquire();
      takenAt = METERED ? machine.nanoTime() : 0;
    }
    holds++;
  }

  private void acquire() {
    for (int spin = 0; spin < SPINS; spin++) {
      if (lock.writeLock().tryLock()) {
        return;
      }
    }
    if (lock.getReadHoldCount() > 0) {
      throw new IllegalStateException("A step that shares the node's lock cannot take it alone");
    }
    lock.writeLock().lock();
  }

  void release() {
    if (--holds > 0) {
      return;
    }
    List<Runnable> tasks = afterwards.isEmpty() ? List.of() : afterwards;
    afterwards = tasks.isEmpty() ? afterwards : new ArrayList<>();
    if (METERED) {
      HELD_NANOS.add(machine.nanoTime() - takenAt);
    }
    lock.writeLock().unlock();
    tasks.forEach(Runnable::run);
  }

  /** Whether the calling thread holds it alone. */
  boolean isTaken() {
    return lock.isWriteLockedByCurrentThread();
  }

  void afterRelease(Runnable task) {
    if (isTaken()) {
      afterwards.add(task);
    } else {
      task.run();
    }
  }

  void share() {
    lock.readLock().lock();
  }

  void unshare() {
    lock.readLock().unlock();
  }
}
