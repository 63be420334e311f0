package io.nowbridge;

import java.time.Duration;
import java.util.Objects;
import org.jspecify.annotations.Nullable;

/** An error with a code. Its name, message and code cross the wire in both directions. */
public class NowException extends RuntimeException {
  private static final long serialVersionUID = 1L;

  private final String name;
  private final String code;
  private final @Nullable Duration retryAfter;

  public NowException(String code, String message) {
    this("Error", code, message);
  }

  /** An error with a JavaScript name, such as {@code TypeError}. */
  public NowException(String name, String code, String message) {
    this(name, code, message, null);
  }

  /** An error that also tells the caller how long to wait, which is from zero to a year. */
  public NowException(String name, String code, String message, @Nullable Duration retryAfter) {
    // These are answers to callers, made often; a stack trace would only cost time.
    super(message, null, true, false);
    this.name = Objects.requireNonNull(name, "name");
    this.code = Objects.requireNonNull(code, "code");
    if (retryAfter != null && (retryAfter.isNegative() || retryAfter.toDays() > 365)) {
      throw new IllegalArgumentException("retryAfter must be from zero to a year: " + retryAfter);
    }
    this.retryAfter = retryAfter;
  }

  public String code() {
    return code;
  }

  public String name() {
    return name;
  }

  /** How long to wait before trying again, as after {@link NowServer#limit}; null if not known. */
  public @Nullable Duration retryAfter() {
    return retryAfter;
  }
}
