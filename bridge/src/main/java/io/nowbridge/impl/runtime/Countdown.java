package io.nowbridge.impl.runtime;

/** Runs an action once everything that it was told to wait for has happened. Not thread-safe. */
public final class Countdown {
  private final Runnable action;
  private int remaining = 1;

  public Countdown(Runnable action) {
    this.action = action;
  }

  /** One more thing to wait for; run the result when it has happened. */
  public Runnable expect() {
    remaining++;
    return this::arrive;
  }

  /** Nothing more will be expected. Runs the action now if nothing is outstanding. */
  public void start() {
    arrive();
  }

  private void arrive() {
    if (--remaining == 0) {
      action.run();
    }
  }
}
