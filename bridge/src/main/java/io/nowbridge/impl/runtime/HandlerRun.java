package io.nowbridge.impl.runtime;

/** One run of an application's handler, across its waits. */
public final class HandlerRun {
  final long strayChangesBefore;
  volatile boolean changed;
  volatile boolean finished;

  HandlerRun(long strayChangesBefore) {
    this.strayChangesBefore = strayChangesBefore;
  }

  public boolean hasChanged() {
    return changed;
  }
}
