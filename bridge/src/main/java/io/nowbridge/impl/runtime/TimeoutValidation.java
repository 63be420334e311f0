package io.nowbridge.impl.runtime;

import io.nowbridge.impl.wire.ErrorCodes;
import java.time.Duration;

/** Checks a timeout that the application gave, and converts it to milliseconds. */
public final class TimeoutValidation {
  /** Longer ones would overflow a deadline. */
  private static final Duration LONGEST = Duration.ofDays(365);

  private TimeoutValidation() {}

  public static long millis(Duration timeout) {
    if (timeout.isNegative() || timeout.isZero()) {
      throw ErrorCodes.badArgument("A timeout must be positive");
    }
    return Math.max(1, (timeout.compareTo(LONGEST) > 0 ? LONGEST : timeout).toMillis());
  }
}
