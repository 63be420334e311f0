package io.nowbridge;

import java.util.Objects;

/** An error with a code. Its name, message and code cross the wire in both directions. */
public class NowException extends RuntimeException {
  private static final long serialVersionUID = 1L;

  private final String name;
  private final String code;

  public NowException(String code, String message) {
    this("Error", code, message);
  }

  /** An error with a JavaScript name, such as {@code TypeError}. */
  public NowException(String name, String code, String message) {
    // These are answers to callers, made often; a stack trace would only cost time.
    super(message, null, true, false);
    this.name = Objects.requireNonNull(name, "name");
    this.code = Objects.requireNonNull(code, "code");
  }

  public String code() {
    return code;
  }

  public String name() {
    return name;
  }
}
