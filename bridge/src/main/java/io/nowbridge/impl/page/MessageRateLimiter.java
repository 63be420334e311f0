package io.nowbridge.impl.page;

import io.nowbridge.NowException;
import io.nowbridge.NowOptions;
import io.nowbridge.impl.protocol.CloseReason;
import io.nowbridge.impl.runtime.LockAssertions;
import io.nowbridge.impl.runtime.NodeContext;
import io.nowbridge.impl.session.MessageSink;
import io.nowbridge.impl.session.Session;
import io.nowbridge.impl.wire.ErrorCodes;
import org.jspecify.annotations.Nullable;

/** Applies {@code messageRate} and {@code messageBurst} to each session. Used under the lock. */
final class MessageRateLimiter {
  /**
   * When a refused write makes the server resend a key, this many bytes count as one excess
   * message.
   */
  private static final int CORRECTION_BYTES_PER_MESSAGE = 4096;

  /** Leaves room for acknowledgements, however low the application sets the rate. */
  private static final int MIN_EXCESS_RATE = 2_000;

  private MessageRateLimiter() {}

  /** Returns the refusal, if the message is past the rate. */
  static @Nullable NowException admit(NodeContext nodeContext, Session session, int handles) {
    if (allows(nodeContext, session, handles)) {
      return null;
    }
    overspend(nodeContext, session, 1);
    return new NowException(ErrorCodes.RATE_LIMITED, "Too many messages; slow down");
  }

  /** Counts a message, unless it is past the rate. */
  static boolean allows(NodeContext nodeContext, Session session, int handles) {
    assert LockAssertions.isHeldFor(session);
    NowOptions options = nodeContext.options();
    return session.rate.take(
        1L + handles, options.getMessageRate(), options.getMessageBurst(), nodeContext.now());
  }

  static void corrected(NodeContext nodeContext, Session session, int bytes) {
    overspend(nodeContext, session, bytes / CORRECTION_BYTES_PER_MESSAGE);
  }

  /** Counts work that cannot be refused. Too much of it closes the socket. */
  static void overspend(NodeContext nodeContext, Session session, long messages) {
    if (!allowsExcess(nodeContext, session, messages) && session.sink != null) {
      closeTooFast(nodeContext, session.sink);
    }
  }

  /** Needs no lock. */
  static boolean allowsExcess(NodeContext nodeContext, Session session, long messages) {
    int rate = Math.max(nodeContext.options().getMessageRate(), MIN_EXCESS_RATE);
    int burst = Math.max(nodeContext.options().getMessageBurst(), MIN_EXCESS_RATE);
    synchronized (session.excess) {
      return session.excess.take(messages, rate, burst, nodeContext.now());
    }
  }

  static void closeTooFast(NodeContext nodeContext, MessageSink sink) {
    nodeContext.counters().countError(ErrorCodes.RATE_LIMITED);
    sink.close(CloseReason.TOO_FAST);
  }
}
