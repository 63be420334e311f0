package io.nowbridge.impl.runtime;

/** One run of an application's handler, across its waits. */
public final class Activity {
  final long strayChangesBefore;
  volatile boolean changed;
  volatile boolean finished;

  Activity(long strayChangesBefore) {
    this.strayChangesBefore = strayChangesBefore;
  }

  public boolean hasChanged() {
    return changed;
  }
}
