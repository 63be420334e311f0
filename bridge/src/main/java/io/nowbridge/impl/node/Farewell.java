package io.nowbridge.impl.node;

import io.nowbridge.NowException;
import io.nowbridge.impl.wire.Errors;
import java.util.Objects;

/** Why the server closes a socket, and whether the client should come back. */
record Farewell(String code, String message, boolean retry) {
  static final String KICKED = "kicked";

  static final Farewell BYE = new Farewell("bye", "The client said goodbye", false);
  static final Farewell DRAINING = new Farewell("draining", "This node is shutting down", true);
  static final Farewell GAP = new Farewell("gap", "The session missed messages", true);
  static final Farewell REPLACED = new Farewell("replaced", "The session has moved", true);
  static final Farewell SILENT = new Farewell(Errors.TIMEOUT, "The client was silent", true);
  static final Farewell EXPIRED = new Farewell(Errors.EXPIRED, "The credentials expired", false);
  static final Farewell FULL = new Farewell(Errors.UNAVAILABLE, "This node is full", true);
  static final Farewell UNAVAILABLE = new Farewell(Errors.UNAVAILABLE, "Try again later", true);
  static final Farewell TOO_FAST = new Farewell(Errors.RATE_LIMITED, "Too many messages", true);

  static Farewell refusal(NowException error) {
    return new Farewell(error.code(), Objects.toString(error.getMessage(), ""), false);
  }

  /** Whether what is queued for the client should go out first. */
  boolean isOrderly() {
    return !retry || this.equals(DRAINING);
  }
}
