package io.nowbridge.impl.page;

import io.nowbridge.impl.runtime.LockAssertions;
import io.nowbridge.impl.runtime.NodeGuard;
import io.nowbridge.impl.runtime.SlicedQueue;
import java.util.ArrayList;
import java.util.List;

/**
 * Retries the clients whose sessions are not available yet. After a node dies there are thousands,
 * so they share one timer and run in slices. Used under the lock, with at most one attempt for each
 * socket.
 */
final class ResumeRetries {
  private static final long DELAY = 50;

  private final NodeGuard guard;
  private final SlicedQueue slices;
  private final List<Runnable> waiting = new ArrayList<>();

  ResumeRetries(NodeGuard guard) {
    this.guard = guard;
    this.slices = new SlicedQueue(guard);
  }

  void add(Runnable attempt) {
    assert LockAssertions.isExclusive();
    if (waiting.isEmpty()) {
      guard.after(DELAY, this::release);
    }
    waiting.add(attempt);
  }

  private void release() {
    waiting.forEach(slices::add);
    waiting.clear();
  }
}
