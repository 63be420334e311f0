package io.nowbridge.impl.page;

import io.nowbridge.NowException;
import io.nowbridge.NowOptions;
import io.nowbridge.impl.protocol.Farewell;
import io.nowbridge.impl.runtime.Basics;
import io.nowbridge.impl.session.Outlet;
import io.nowbridge.impl.session.Session;
import io.nowbridge.impl.wire.Errors;
import org.jspecify.annotations.Nullable;

/** Holds clients to their rate of messages. Used under the lock. */
final class Rates {
  /** Sending a key again counts as one message past the rate for this many bytes. */
  private static final int CORRECTION_BYTES_PER_MESSAGE = 4096;

  /** Leaves room for acknowledgements, however low the application sets the rate. */
  private static final int MIN_EXCESS_RATE = 2_000;

  private Rates() {}

  /** Returns the refusal, if the message is past the rate. */
  static @Nullable NowException admit(Basics basics, Session session, int handles) {
    if (allows(basics, session, handles)) {
      return null;
    }
    overspend(basics, session, 1);
    return new NowException(Errors.RATE_LIMITED, "Too many messages; slow down");
  }

  /** Counts a message, unless it is past the rate. */
  static boolean allows(Basics basics, Session session, int handles) {
    NowOptions options = basics.options();
    return session.rate.take(
        1L + handles, options.getMessageRate(), options.getMessageBurst(), basics.now());
  }

  static void corrected(Basics basics, Session session, int bytes) {
    overspend(basics, session, bytes / CORRECTION_BYTES_PER_MESSAGE);
  }

  /** Counts work that cannot be refused. Too much of it closes the socket. */
  static void overspend(Basics basics, Session session, long messages) {
    if (!allowsExcess(basics, session, messages) && session.outlet != null) {
      closeTooFast(basics, session.outlet);
    }
  }

  /** Needs no lock. */
  static boolean allowsExcess(Basics basics, Session session, long messages) {
    int rate = Math.max(basics.options().getMessageRate(), MIN_EXCESS_RATE);
    int burst = Math.max(basics.options().getMessageBurst(), MIN_EXCESS_RATE);
    synchronized (session.excess) {
      return session.excess.take(messages, rate, burst, basics.now());
    }
  }

  static void closeTooFast(Basics basics, Outlet outlet) {
    basics.counters().countError(Errors.RATE_LIMITED);
    outlet.close(Farewell.TOO_FAST);
  }
}
