package io.nowbridge.impl.runtime;

import java.util.ArrayDeque;

/**
 * Runs many small steps in order, a slice of them in each turn of the node's loop, so that other
 * work gets the loop and the lock in between. Used under the lock. Its callers bound its queue.
 */
public final class SlicedQueue {
  /** How many steps make a slice. A step is about as much work as restoring one session. */
  public static final int SIZE = 256;

  private final NodeGuard guard;
  private final ArrayDeque<Runnable> steps = new ArrayDeque<>();
  private boolean scheduled;
  private int stepsLeft;

  public SlicedQueue(NodeGuard guard) {
    this.guard = guard;
  }

  public void add(Runnable step) {
    assert LockAssertions.isExclusive();
    steps.add(step);
    if (!scheduled) {
      scheduled = true;
      guard.soon(this::begin);
    }
  }

  /** Makes the running step count as this many more steps towards the slice. */
  public void charge(int extraSteps) {
    stepsLeft -= extraSteps;
  }

  private void begin() {
    stepsLeft = SIZE;
    next();
  }

  private void next() {
    if (steps.isEmpty()) {
      scheduled = false;
    } else if (stepsLeft-- > 0) {
      guard.defer(steps.remove());
      guard.defer(this::next);
    } else {
      // A timer, since a loop runs the tasks that are queued before it looks at its sockets.
      guard.after(1, this::begin);
    }
  }
}
