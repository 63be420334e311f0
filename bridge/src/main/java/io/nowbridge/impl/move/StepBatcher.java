package io.nowbridge.impl.move;

import io.nowbridge.impl.runtime.LockState;
import io.nowbridge.impl.runtime.NodeGuard;
import java.util.ArrayList;
import java.util.List;

/**
 * Runs a lone step at once, and steps that follow each other closely in bunches. Used under the
 * lock. Its caller bounds how many wait.
 */
final class StepBatcher {
  private final NodeGuard guard;
  private final long interval;
  private final List<Runnable> waiting = new ArrayList<>();
  private boolean gathering;

  StepBatcher(NodeGuard guard, long interval) {
    this.guard = guard;
    this.interval = interval;
  }

  void add(Runnable step) {
    assert LockState.isExclusive();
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
