package io.nowbridge.impl.protocol;

import io.nowbridge.NowException;
import io.nowbridge.impl.wire.Errors;
import java.util.Objects;

/** Why the server closes a socket, and whether the client should come back. */
public record Farewell(String code, String message, boolean retry) {
  public static final String KICKED = "kicked";

  public static final Farewell BYE = new Farewell("bye", "The client said goodbye", false);
  public static final Farewell DRAINING =
      new Farewell("draining", "This node is shutting down", true);
  public static final Farewell GAP = new Farewell("gap", "The session missed messages", true);
  public static final Farewell REPLACED = new Farewell("replaced", "The session has moved", true);
  public static final Farewell SILENT = new Farewell(Errors.TIMEOUT, "The client was silent", true);
  public static final Farewell EXPIRED =
      new Farewell(Errors.EXPIRED, "The credentials expired", false);
  public static final Farewell FULL = new Farewell(Errors.UNAVAILABLE, "This node is full", true);
  public static final Farewell CROWDED =
      new Farewell(Errors.UNAVAILABLE, "Too many connections from this address", true);
  public static final Farewell UNAVAILABLE =
      new Farewell(Errors.UNAVAILABLE, "Try again later", true);
  public static final Farewell TOO_FAST =
      new Farewell(Errors.RATE_LIMITED, "Too many messages", true);

  public static Farewell refusal(NowException error) {
    return new Farewell(error.code(), Objects.toString(error.getMessage(), ""), false);
  }

  public static Farewell kicked(String reason) {
    return new Farewell(KICKED, reason, false);
  }

  /** Whether what is queued for the client should go out first. */
  public boolean isOrderly() {
    return !retry || this.equals(DRAINING);
  }
}
