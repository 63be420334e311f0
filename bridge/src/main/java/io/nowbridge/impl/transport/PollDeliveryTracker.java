package io.nowbridge.impl.transport;

import org.jspecify.annotations.Nullable;

/** Tells from each poll of an XHR session whether the answers to the earlier ones have arrived. */
final class PollDeliveryTracker {
  enum Verdict {
    IN_STEP,
    /** A copy of a poll that the client has long had its answer to. */
    STALE,
    GAP
  }

  private long sent;
  private long confirmed;
  private @Nullable String lastTime;

  /** Counts the frame that opens the session, or a message. */
  void countSent() {
    sent++;
  }

  /**
   * {@code at} is the client's count. In a browser, sockjs-client gives none, but puts the time on
   * each poll: the same time again is the browser's repeat of a poll whose answer it never got.
   */
  Verdict judge(long at, @Nullable String time) {
    if (at == XhrRoutes.UNNUMBERED) {
      boolean repeated = time != null && time.equals(lastTime);
      lastTime = time;
      return repeated ? Verdict.GAP : Verdict.IN_STEP;
    }
    if (at < confirmed) {
      return Verdict.STALE;
    }
    confirmed = Math.min(at, sent);
    return at == sent ? Verdict.IN_STEP : Verdict.GAP;
  }
}
