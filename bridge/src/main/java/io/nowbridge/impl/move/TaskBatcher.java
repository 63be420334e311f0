package io.nowbridge.impl.move;

import io.nowbridge.impl.runtime.LockAssertions;
import io.nowbridge.impl.runtime.NodeGuard;
import java.util.ArrayList;
import java.util.List;

/**
 * Runs a single task at once, but gathers tasks that follow each other closely into batches. Used
 * under the lock. The caller must bound how many wait.
 */
final class TaskBatcher {
  private final NodeGuard guard;
  private final long interval;
  private final List<Runnable> waiting = new ArrayList<>();
  private boolean gathering;

  TaskBatcher(NodeGuard guard, long interval) {
    this.guard = guard;
    this.interval = interval;
  }

  void add(Runnable step) {
    assert LockAssertions.isExclusive();
    waiting.add(step);
    if (!gathering) {
      release();
    }
  }

  private void release() {
    gathering = !waiting.isEmpty();
    if (gathering) {
      waiting.forEach(guard::defer);
      waiting.clear();
      guard.after(interval, this::release);
    }
  }
}
