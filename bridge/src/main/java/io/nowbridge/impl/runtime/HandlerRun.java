package io.nowbridge.impl.runtime;

/** One run of a handler of the application, including what it does after waiting for a future. */
public final class HandlerRun {
  final long untracedChangesBefore;
  volatile boolean changed;
  volatile boolean finished;

  HandlerRun(long untracedChangesBefore) {
    this.untracedChangesBefore = untracedChangesBefore;
  }

  public boolean hasChanged() {
    return changed;
  }
}
