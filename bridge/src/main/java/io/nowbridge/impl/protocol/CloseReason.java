package io.nowbridge.impl.protocol;

import io.nowbridge.NowException;
import io.nowbridge.impl.wire.ErrorCodes;
import java.util.Objects;

/** Why the server closes a socket, and whether the client should come back. */
public record CloseReason(String code, String message, boolean retry) {
  public static final String KICKED = "kicked";

  public static final CloseReason BYE = new CloseReason("bye", "The client said goodbye", false);
  public static final CloseReason DRAINING =
      new CloseReason("draining", "This node is shutting down", true);
  public static final CloseReason GAP = new CloseReason("gap", "The session missed messages", true);
  public static final CloseReason REPLACED =
      new CloseReason("replaced", "The session has moved", true);
  public static final CloseReason SILENT =
      new CloseReason(ErrorCodes.TIMEOUT, "The client was silent", true);
  public static final CloseReason EXPIRED =
      new CloseReason(ErrorCodes.EXPIRED, "The credentials expired", false);
  public static final CloseReason FULL =
      new CloseReason(ErrorCodes.UNAVAILABLE, "This node is full", true);
  public static final CloseReason CROWDED =
      new CloseReason(ErrorCodes.UNAVAILABLE, "Too many connections from this address", true);
  public static final CloseReason UNAVAILABLE =
      new CloseReason(ErrorCodes.UNAVAILABLE, "Try again later", true);
  public static final CloseReason TOO_FAST =
      new CloseReason(ErrorCodes.RATE_LIMITED, "Too many messages", true);

  public static CloseReason refusal(NowException error) {
    return new CloseReason(error.code(), Objects.toString(error.getMessage(), ""), false);
  }

  public static CloseReason kicked(String reason) {
    return new CloseReason(KICKED, reason, false);
  }

  /** Whether what is queued for the client should go out first. */
  public boolean isOrderly() {
    return !retry || this.equals(DRAINING);
  }
}
