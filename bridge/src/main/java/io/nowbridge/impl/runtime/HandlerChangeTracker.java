package io.nowbridge.impl.runtime;

import java.util.concurrent.atomic.AtomicLong;

/**
 * Tracks which handlers have changed or sent something, since only their answers must wait for a
 * backup. A change that cannot be traced to a handler counts for all that are running. Thread-safe.
 */
public final class HandlerChangeTracker {
  private final Machine machine;
  private final AtomicLong untracedChanges = new AtomicLong();

  public HandlerChangeTracker(Machine machine) {
    this.machine = machine;
  }

  public HandlerRun begin() {
    return new HandlerRun(untracedChanges.get());
  }

  /** Records that the calling code of the application has changed or sent something. */
  public void changed() {
    HandlerRun run = machine.currentActivity();
    if (run == null || run.finished) {
      untracedChanges.incrementAndGet();
    } else {
      run.changed = true;
    }
  }

  /** Ends a handler's run, and returns whether it may have changed something. */
  public boolean finish(HandlerRun run) {
    run.finished = true;
    // One handler can complete another's future, and then runs the rest of that one too.
    HandlerRun finisher = machine.currentActivity();
    return run.changed
        || (finisher != null && finisher.changed)
        || untracedChanges.get() != run.untracedChangesBefore;
  }
}
