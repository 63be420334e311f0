package io.nowbridge.impl.wire;

import io.nowbridge.NowException;

/** The error codes that NowBridge itself uses. */
public final class ErrorCodes {
  public static final String NO_SUCH_FUNCTION = "no_such_function";
  public static final String NO_SUCH_CLIENT = "no_such_client";
  public static final String BAD_ARGUMENT = "bad_argument";
  public static final String TIMEOUT = "timeout";
  public static final String EXPIRED = "expired";
  public static final String NOT_SENT = "not_sent";
  public static final String OUTCOME_UNKNOWN = "outcome_unknown";
  public static final String FORBIDDEN = "forbidden";
  public static final String TOO_LARGE = "too_large";
  public static final String RATE_LIMITED = "rate_limited";
  public static final String INTERNAL = "internal";
  public static final String MALFORMED = "malformed";
  public static final String UNAVAILABLE = "unavailable";
  public static final String OVERLOADED = "overloaded";

  private ErrorCodes() {}

  public static NowException badArgument(String message) {
    return new NowException(BAD_ARGUMENT, message);
  }

  public static NowException malformed(String message) {
    return new NowException(MALFORMED, message);
  }

  public static NowException tooLong(int maxBytes) {
    return new NowException(TOO_LARGE, "A message is over " + maxBytes + " bytes");
  }

  public static NowException expired() {
    return new NowException(EXPIRED, "The function has expired, or its owner is gone");
  }

  /**
   * The error of a function that has run. It may have passed on that of a call of its own, but its
   * caller must not hear that it is safe to call again.
   */
  public static NowException afterRunning(NowException error) {
    return error.code().equals(NOT_SENT)
        ? new NowException(error.name(), UNAVAILABLE, String.valueOf(error.getMessage()))
        : error;
  }

  public static NowException noSuchClient(String id) {
    return new NowException(NO_SUCH_CLIENT, "There is no client " + quote(id));
  }

  public static NowException noSuchFunction(Object path) {
    return new NowException(NO_SUCH_FUNCTION, "There is no function " + quote(path));
  }

  /** Someone else's text, made short and safe for a message or a log line. */
  public static String quote(Object text) {
    String whole = text.toString();
    String cut = whole.length() > 100 ? whole.substring(0, 100) + "..." : whole;
    return '"' + cut.replaceAll("[\\p{Cc}\\p{Cf}\\p{Zl}\\p{Zp}\"]", "?") + '"';
  }
}
