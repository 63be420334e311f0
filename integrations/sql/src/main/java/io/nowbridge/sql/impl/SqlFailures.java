package io.nowbridge.sql.impl;

/** Words for what a driver throws. */
final class SqlFailures {
  private SqlFailures() {}

  static String oneLine(Throwable failure) {
    String message = failure.getMessage();
    String text = message == null || failure instanceof Error ? failure.toString() : message;
    Throwable cause = failure.getCause();
    // "The connection attempt failed" does not say whether by name, route or time.
    if (cause != null) {
      text += " (" + cause + ")";
    }
    return text.replaceAll("[\\s\\p{Cc}]+", " ").strip();
  }
}
