package io.nowbridge.impl.runtime;

import java.util.ArrayList;
import java.util.List;
import java.util.concurrent.locks.ReentrantReadWriteLock;
import org.jspecify.annotations.Nullable;

/** A read-write lock that can postpone tasks until its exclusive holder has released it. */
final class NodeLock {
  /** A step takes about a microsecond, so spinning is cheaper than parking the thread. */
  private static final int SPINS = 500;

  private final ReentrantReadWriteLock lock = new ReentrantReadWriteLock();
  private final LockMeter meter;
  private @Nullable List<Runnable> afterRelease;
  private int holds;

  NodeLock(Machine machine) {
    this.meter = new LockMeter(machine);
  }

  void take() {
    if (!isTaken()) {
      acquire();
      LockAssertions.count(1, 0);
      if (LockMeter.IS_ON) {
        meter.taken();
      }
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
    List<Runnable> tasks = afterRelease;
    afterRelease = null;
    if (LockMeter.IS_ON) {
      meter.released();
    }
    LockAssertions.count(-1, 0);
    lock.writeLock().unlock();
    if (tasks != null) {
      ExceptionIsolation.forEach(tasks, Runnable::run);
    }
  }

  /** Whether the calling thread holds the lock exclusively. */
  boolean isTaken() {
    return lock.isWriteLockedByCurrentThread();
  }

  void afterRelease(Runnable task) {
    if (isTaken()) {
      afterRelease = afterRelease == null ? new ArrayList<>() : afterRelease;
      afterRelease.add(task);
    } else {
      task.run();
    }
  }

  void share() {
    lock.readLock().lock();
    LockAssertions.count(0, 1);
  }

  void unshare() {
    LockAssertions.count(0, -1);
    lock.readLock().unlock();
  }
}
