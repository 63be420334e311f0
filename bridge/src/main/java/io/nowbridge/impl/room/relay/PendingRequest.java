package io.nowbridge.impl.room.relay;

import io.nowbridge.NowException;
import io.nowbridge.impl.protocol.RoomRequest;
import io.nowbridge.impl.runtime.LockAssertions;
import io.nowbridge.impl.runtime.PendingRequests;
import io.nowbridge.impl.runtime.ResultCallback;
import io.nowbridge.impl.runtime.TraceSpan;
import io.nowbridge.impl.wire.ErrorCodes;
import org.jspecify.annotations.Nullable;

/** One request, from when a relay takes it until its caller has the answer. Used under the lock. */
final class PendingRequest {
  enum Status {
    /** The interceptors have it, and later requests wait behind it. */
    INTERCEPTING,
    APPROVED,
    SENT,
    /** The room has answered, and the interceptors have the answer. */
    ANSWERED,
    DONE
  }

  final RoomRequest request;
  final long deadline;
  Status status = Status.INTERCEPTING;

  /** Whether an earlier copy, from this node or another, may have run. */
  boolean mayHaveRun;

  /** Whether the page sent it on an earlier socket too. */
  boolean isPageRepeat;

  /** Whether it is a join that stands, though the interceptors had its answer at the deadline. */
  boolean admittedAtDeadline;

  /** Whether this node lacks the application, and so may lack its interceptors. */
  boolean unchecked;

  /** The span that sends it to the room. */
  TraceSpan trace = TraceSpan.NONE;

  /** Gets the room's answer, and takes it back through the interceptors. */
  @Nullable ResultCallback result;

  /** Gets what the caller is told, once. */
  final ResultCallback outcome;

  PendingRequest(RoomRequest request, long deadline, ResultCallback outcome) {
    this.request = request;
    this.deadline = deadline;
    this.outcome = outcome;
  }

  /** Whether it is a call that has an answer. */
  boolean isCall() {
    return request instanceof RoomRequest.Call && !request.isOneWay();
  }

  /** Whether it is a join or an attach of a page that may be a member already. */
  boolean resumesMembership() {
    return request instanceof RoomRequest.Attach
        || (request instanceof RoomRequest.Join join && join.isRepeat());
  }

  boolean isUnanswered() {
    return status == Status.INTERCEPTING || awaitsRoom(status);
  }

  /** A refusal says that a call has not run, which this node cannot know of a repeat. */
  NowException refusal(NowException reason) {
    return isPageRepeat ? PendingRequests.outcomeUnknown() : reason;
  }

  void answer(@Nullable Object value, @Nullable NowException error) {
    assert LockAssertions.isExclusive();
    if (awaitsRoom(status) && result != null) {
      status = Status.ANSWERED;
      result.settle(value, error);
    }
  }

  /** Gives up a one-way call. Its interceptors hear that, and its page does not. */
  void drop() {
    Status was = status;
    status = Status.DONE;
    if (was == Status.APPROVED && result != null) {
      result.fail(new NowException(ErrorCodes.NOT_SENT, "The room cannot be reached just now"));
    }
  }

  /** The request has ended, so its interceptors must stop waiting for the room's answer. */
  void releaseInterceptors(Status was) {
    if (awaitsRoom(was) && result != null) {
      result.fail(PendingRequests.outcomeUnknown());
    }
  }

  private static boolean awaitsRoom(Status status) {
    return status == Status.APPROVED || status == Status.SENT;
  }
}
