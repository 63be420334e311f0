package io.nowbridge.bench;

import java.time.Duration;

/** Prints progress to standard error, so that standard output holds only the report. */
public final class Progress {
  private static final long START_NANOS = System.nanoTime();

  private Progress() {}

  public static void say(String text) {
    Duration elapsed = Duration.ofNanos(System.nanoTime() - START_NANOS);
    System.err.printf("%2d:%02d %s%n", elapsed.toMinutes(), elapsed.toSecondsPart(), text);
  }
}
