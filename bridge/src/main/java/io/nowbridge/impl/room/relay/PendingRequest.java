package io.nowbridge.impl.room.relay;

import io.nowbridge.NowException;
import io.nowbridge.impl.protocol.RoomRequest;
import io.nowbridge.impl.runtime.Answer;
import io.nowbridge.impl.runtime.TraceSpan;
import org.jspecify.annotations.Nullable;

/** One request, from when a relay takes it until its caller has the answer. Used under the lock. */
final class PendingRequest {
  enum Stage {
    /** The interceptors have it, and later requests wait behind it. */
    CHECKING,
    CLEARED,
    SENT,
    /** The room has answered, and the interceptors have the answer. */
    ANSWERED,
    DONE
  }

  final RoomRequest request;
  final long deadline;
  Stage stage = Stage.CHECKING;

  /** Whether a room may have run it. */
  boolean again;

  /** Whether the page sent it on an earlier socket too. */
  boolean repeats;

  boolean unchecked;

  /** The span that sends it to the room. */
  TraceSpan trace = TraceSpan.NONE;

  /** Gets what the room says. */
  @Nullable Answer result;

  /** Gets what the caller is to be told, once. */
  final Answer outcome;

  PendingRequest(RoomRequest request, long deadline, Answer outcome) {
    this.request = request;
    this.deadline = deadline;
    this.outcome = outcome;
  }

  boolean isUnanswered() {
    return stage == Stage.CHECKING || awaitsRoom();
  }

  boolean awaitsRoom() {
    return stage == Stage.CLEARED || stage == Stage.SENT;
  }

  void answer(@Nullable Object value, @Nullable NowException error) {
    if (awaitsRoom() && result != null) {
      stage = Stage.ANSWERED;
      result.settle(value, error);
    }
  }
}
