package io.nowbridge.impl.runtime;

import java.util.concurrent.atomic.AtomicLong;

/**
 * Tells which handlers have changed or sent something, since only their answers need wait for a
 * backup. A change that no running handler can be named for counts for all of them. Thread-safe.
 */
public final class HandlerTracker {
  private final Machine machine;
  private final AtomicLong strayChanges = new AtomicLong();

  public HandlerTracker(Machine machine) {
    this.machine = machine;
  }

  public HandlerRun begin() {
    return new HandlerRun(strayChanges.get());
  }

  /** The calling code of the application has changed or sent something. */
  public void changed() {
    HandlerRun activity = machine.currentActivity();
    if (activity == null || activity.finished) {
      strayChanges.incrementAndGet();
    } else {
      activity.changed = true;
    }
  }

  /** Ends an activity, and returns whether it may have changed something. */
  public boolean finish(HandlerRun activity) {
    activity.finished = true;
    // One handler can complete another's future, and then runs the rest of that one too.
    HandlerRun finisher = machine.currentActivity();
    return activity.changed
        || (finisher != null && finisher.changed)
        || strayChanges.get() != activity.strayChangesBefore;
  }
}
