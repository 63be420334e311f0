package io.nowbridge.sql.impl;

import java.time.Duration;

/** The texts of failures. */
final class SqlErrorMessages {
  private SqlErrorMessages() {}

  static String noAnswerIn(Duration limit) {
    return "no answer in " + limit.toSeconds() + " s";
  }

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
