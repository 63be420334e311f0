package io.nowbridge.impl.call;

import io.nowbridge.impl.runtime.ExceptionIsolation;
import io.nowbridge.impl.runtime.LockAssertions;
import java.util.ArrayList;
import java.util.List;
import org.jspecify.annotations.Nullable;

/** Says that the caller of one call no longer wants its result. Used under the lock. */
public final class CancellationToken {
  /** The number that a page gave the call, or 0. */
  final long callId;

  /** Tells apart calls to which a page gave the same number. */
  final long serial;

  private @Nullable List<Runnable> steps;
  private volatile boolean cancelled;

  /** For a call that no page can name. */
  public CancellationToken() {
    this(0, 0);
  }

  CancellationToken(long callId, long serial) {
    this.callId = callId;
    this.serial = serial;
  }

  /** May be asked without the lock. */
  boolean isCancelled() {
    return cancelled;
  }

  void whenCancelled(Runnable step) {
    if (cancelled) {
      step.run();
    } else {
      steps = steps == null ? new ArrayList<>(2) : steps;
      steps.add(step);
    }
  }

  void cancel() {
    assert LockAssertions.isExclusive();
    List<Runnable> due = steps;
    cancelled = true;
    steps = null;
    if (due != null) {
      ExceptionIsolation.forEach(due, Runnable::run);
    }
  }
}
