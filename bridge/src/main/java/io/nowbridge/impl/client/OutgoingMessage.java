package io.nowbridge.impl.client;

import io.nowbridge.NowException;
import io.nowbridge.impl.wire.ErrorCodes;
import io.nowbridge.impl.wire.Path;
import io.nowbridge.impl.wire.WireJsonWriter;
import org.jspecify.annotations.Nullable;

/** A numbered message to the server, which is kept until it is acknowledged. */
final class OutgoingMessage {
  /** Decides what happens to a message when the session is recovered or lost. */
  enum Kind {
    /** Must never run twice, so it moves to a new session only if it was never sent. */
    CALL,
    /** A keep or a release, which also moves to a new session. */
    LEASE,
    /** A write or an answer, which means nothing to another session. */
    OTHER
  }

  private static final byte[] SKIP = WireJsonWriter.line("skip");

  Kind kind;
  byte[] line;
  int depth;

  /** Whether it was ever written to a socket. */
  boolean left;

  /** The id of a call that wants an answer; else 0. */
  long callId;

  /** The path of a write. */
  @Nullable Path path;

  /** The depth is what the server's {@code maxDepth} will be compared with. */
  OutgoingMessage(Kind kind, int depth, @Nullable Object... items) {
    this.kind = kind;
    this.depth = depth;
    this.line = WireJsonWriter.line(items);
  }

  /** Why the server would refuse this message, if it would. */
  @Nullable NowException excess(ServerLimits limits) {
    if (line.length - 1 > limits.maxMessageSize()) {
      return new NowException(
          ErrorCodes.TOO_LARGE, "A message is over " + limits.maxMessageSize() + " bytes");
    }
    return depth > limits.maxDepth()
        ? new NowException(
            ErrorCodes.TOO_LARGE, "A value is nested deeper than " + limits.maxDepth())
        : null;
  }

  /** Replaces the message with a {@code skip}, which uses up its number. */
  void becomeSkip() {
    kind = Kind.OTHER;
    line = SKIP;
    depth = 0;
  }
}
