package io.nowbridge.impl.room.relay;

import io.nowbridge.NowException;
import io.nowbridge.impl.protocol.RoomOutput;
import io.nowbridge.impl.protocol.RoomRequest;
import io.nowbridge.impl.room.relay.PendingRequest.Status;
import io.nowbridge.impl.runtime.LockAssertions;
import io.nowbridge.impl.runtime.NodeContext;
import io.nowbridge.impl.runtime.PendingRequests;
import io.nowbridge.impl.runtime.ResultCallback;
import io.nowbridge.impl.wire.ErrorCodes;
import java.util.LinkedHashMap;
import java.util.List;
import java.util.Map;
import org.jspecify.annotations.Nullable;

/**
 * One caller of one room: a page on its present socket, or this node's own code. It keeps the
 * caller's requests in order until they are answered, so that they can be repeated when the room
 * moves. Used under the lock.
 */
final class RelayedCaller {
  /** How long to wait for the repeated calls of a page that does not say which it will repeat. */
  private static final long UNSTATED_REPEATS_WAIT = 100;

  interface Channel extends RequestSender.Channel {
    /** Prepares for one more reader of compact turns, and returns the room's alias. */
    long admitCompactMember();

    /** The answer of {@link #isBusy} or {@link #isUnused} may have changed. */
    void changed(RelayedCaller caller);
  }

  /**
   * Where a page's membership stands. A page fails all its open calls when it learns that its
   * membership is over, so the last two states hold that news back until those that may have run
   * are answered.
   */
  private sealed interface State {}

  /** There is no membership on this socket. This node's own code is always in this state. */
  private record Idle() implements State {}

  /** A join or an attach awaits its answer. */
  private record Opening(PendingRequest pending) implements State {}

  private record Member() implements State {}

  /** The membership was ended or refused. The page's repeated calls may still be arriving. */
  private record Ending(long number, NowException reason, long repeatsDueBy) implements State {}

  /** The room has confirmed the page's leave. */
  private record Leaving(PendingRequest leave) implements State {}

  final String id;

  /** Null for this node's own code. */
  final @Nullable MemberCursor cursor;

  final RequestSender sender;

  private final NodeContext nodeContext;
  private final Channel channel;
  private final Map<Long, PendingRequest> unanswered = new LinkedHashMap<>(2);
  private State state = new Idle();

  /** The number of the latest join or attach. A request with a lower number is a repeat. */
  private long openingNumber;

  /** As {@link RoomRequest.Opening#lastCall}, but 0 once that call has arrived. */
  private long lastRepeat;

  private int nonCalls;

  RelayedCaller(
      String id, @Nullable MemberCursor cursor, NodeContext nodeContext, Channel channel) {
    this.id = id;
    this.cursor = cursor;
    this.nodeContext = nodeContext;
    this.channel = channel;
    this.sender = new RequestSender(id, cursor, channel);
  }

  /** Whether it has a deadline that {@link #expire} must watch. */
  boolean isBusy() {
    return !unanswered.isEmpty() || state instanceof Ending;
  }

  boolean isUnused() {
    return !isBusy() && (cursor == null || !cursor.isMember());
  }

  boolean has(long number) {
    return unanswered.containsKey(number);
  }

  /** How many of its unanswered requests are not calls. */
  int nonCalls() {
    return nonCalls;
  }

  /** The highest number below every unanswered request, given the number of the next. */
  long done(long next) {
    return (unanswered.isEmpty() ? next : unanswered.keySet().iterator().next()) - 1;
  }

  void add(PendingRequest pending) {
    assert LockAssertions.isExclusive();
    RoomRequest request = pending.request;
    if (request.isOneWay()) {
      sender.add(pending);
      return;
    }
    if (cursor != null && request instanceof RoomRequest.Opening opening) {
      open(cursor, pending, opening);
    } else if (pending.isCall() || request instanceof RoomRequest.Leave) {
      pending.isPageRepeat = request.number() < openingNumber;
      lastRepeat = lastRepeat > 0 && request.number() >= lastRepeat ? 0 : lastRepeat;
    }
    pending.mayHaveRun = pending.isPageRepeat;
    unanswered.put(request.number(), pending);
    nonCalls += pending.isCall() ? 0 : 1;
    sender.add(pending);
    channel.changed(this);
  }

  /** Lets a request go on to the room, whose answer goes to {@code result}. */
  void approve(PendingRequest pending, ResultCallback result) {
    if (pending.status != Status.INTERCEPTING) {
      result.fail(new NowException(ErrorCodes.NOT_SENT, "The call has gone on or ended already"));
      return;
    }
    pending.status = Status.APPROVED;
    pending.result = result;
    sender.flush();
  }

  /** Tells the caller the outcome. */
  void finish(PendingRequest pending, @Nullable Object value, @Nullable NowException error) {
    Status was = pending.status;
    if (pending.request.isOneWay()) {
      finishOneWay(pending, error);
      return;
    }
    if (was == Status.DONE) {
      if (error != null) {
        refuseLate(pending, error);
      }
      return;
    }
    // The page has the room's state, so a slow interceptor must not end its membership.
    if (error != null
        && isTimeout(error)
        && pending.deadline <= nodeContext.now()
        && beganMembership(pending)) {
      pending.admittedAtDeadline = true;
      error = null;
    }
    pending.status = Status.DONE;
    unanswered.remove(pending.request.number());
    nonCalls -= pending.isCall() ? 0 : 1;
    if (cursor != null && pending.request instanceof RoomRequest.Opening) {
      finishOpening(cursor, pending, was, error);
    } else if (cursor != null) {
      cursor.answer(pending.request, value, error);
    }
    pending.outcome.settle(value, error);
    pending.releaseInterceptors(was);
    sender.flush();
    advance();
  }

  /** Removes a member whose join an interceptor refuses after the deadline. */
  void refuseLate(PendingRequest join, NowException error) {
    // An interceptor gets a timeout from the next one at the deadline, and passes it on.
    if (cursor != null && join.admittedAtDeadline && !isTimeout(error) && beganMembership(join)) {
      finishOpening(cursor, join, Status.ANSWERED, error);
      advance();
    }
  }

  void receive(RoomOutput.Personal output) {
    assert LockAssertions.isExclusive();
    PendingRequest pending = unanswered.get(output.number());
    if (output instanceof RoomOutput.Reply reply) {
      // A request that the room refuses unread may have been the one that said who the caller is.
      if (reply.error() != null) {
        sender.forgetIdentity();
      }
      if (cursor != null && reply.number() == 0 && reply.error() != null) {
        cursor.reportOneWayFailure(reply.error());
      }
      if (pending == null || mayAnswerEarlierSocket(pending)) {
        return;
      }
      // A leave that crossed the end of its membership must not end the one that the page began
      // next.
      boolean isOutdated = pending.request.number() < openingNumber && !pending.isPageRepeat;
      if (cursor == null || !(pending.request instanceof RoomRequest.Leave) || isOutdated) {
        pending.answer(reply.value(), reply.error());
      } else if (!state.equals(new Leaving(pending))) {
        cursor.end();
        confirmLeave();
        state = new Leaving(pending);
        advance();
      }
    } else if (cursor != null && output instanceof RoomOutput.Left left) {
      if (pending != null && pending.request instanceof RoomRequest.Join && !cursor.live) {
        pending.answer(null, left.reason());
        return;
      }
      if (cursor.follows(left.number()) && !isOver()) {
        beginEnding(cursor, left.number(), left.reason());
      }
      answerOpening(pending);
      advance();
    } else if (cursor != null) {
      if (cursor.follows(output.number()) && !isOver()) {
        state = new Member();
        cursor.begin(output, cursor.compact ? channel.admitCompactMember() : 0);
        sendUnsentPresence(cursor);
      }
      answerOpening(pending);
    }
  }

  /**
   * The channel has closed, so what was sent on it must be sent again.
   *
   * @param served whether the room may have run something from it
   */
  void interrupted(boolean served) {
    sender.forgetIdentity();
    if (cursor != null) {
      cursor.live = false;
    }
    for (PendingRequest pending : unanswered.values()) {
      if (pending.status == Status.SENT) {
        pending.mayHaveRun |= served;
        pending.status = Status.APPROVED;
      }
    }
    sender.restartWith(unanswered.values());
  }

  /** The channel is open again, so a member tells the room where it stands. */
  void reattach() {
    RoomRequest.Attach attach = cursor == null ? null : cursor.reattach();
    if (attach != null
        && unanswered.values().stream().noneMatch(it -> it.request instanceof RoomRequest.Leave)) {
      sender.notifyRoom(attach);
    }
  }

  /** Fails what no room can have run. A member waits instead, as it does for any move. */
  void refuse(NowException refusal) {
    boolean mayBeMember =
        (cursor != null && cursor.isMember())
            || (state instanceof Opening opening && opening.pending.resumesMembership());
    if (!mayBeMember) {
      // A page takes any answer to its leave as the end, so that waits for what may have run.
      boolean anyMayHaveRun = unanswered.values().stream().anyMatch(it -> it.mayHaveRun);
      for (PendingRequest pending : List.copyOf(unanswered.values())) {
        if (!pending.mayHaveRun
            && !(anyMayHaveRun && pending.request instanceof RoomRequest.Leave)) {
          pending.answer(null, refusal);
        }
      }
    }
  }

  /** Ends the waits whose time is up. */
  void expire() {
    long now = nodeContext.now();
    List<PendingRequest> late =
        unanswered.values().stream().filter(pending -> pending.deadline <= now).toList();
    late.forEach(it -> finish(it, null, new NowException(ErrorCodes.TIMEOUT, "No answer in time")));
    advance();
  }

  /** Ends every request without telling the page, which repeats them on its next socket. */
  void abandon() {
    List<PendingRequest> all = List.copyOf(unanswered.values());
    unanswered.clear();
    sender.restartWith(List.of());
    state = new Idle();
    if (cursor != null) {
      cursor.end();
      sender.notifyRoom(new RoomRequest.Detach());
    }
    for (PendingRequest pending : all) {
      Status was = pending.status;
      pending.status = Status.DONE;
      pending.outcome.settle(null, cursor == null ? PendingRequests.outcomeUnknown() : null);
      pending.releaseInterceptors(was);
    }
    channel.changed(this);
  }

  private void open(MemberCursor page, PendingRequest pending, RoomRequest.Opening request) {
    confirmLeave();
    unanswered.values().forEach(earlier -> earlier.isPageRepeat = false);
    pending.isPageRepeat = request instanceof RoomRequest.Join join && join.isRepeat();
    openingNumber = request.number();
    lastRepeat = pending.resumesMembership() ? request.lastCall() : 0;
    state = new Opening(pending);
    page.opening(request);
  }

  /** Whether the room has confirmed this join or attach, and that membership still lasts. */
  private boolean beganMembership(PendingRequest pending) {
    return state instanceof Member && pending.request.number() == openingNumber;
  }

  private static boolean isTimeout(NowException error) {
    return error.code().equals(ErrorCodes.TIMEOUT);
  }

  private boolean isOver() {
    return state instanceof Ending || state instanceof Leaving;
  }

  private void beginEnding(MemberCursor page, long number, NowException reason) {
    long wait =
        lastRepeat == RoomRequest.Opening.UNSTATED
            ? UNSTATED_REPEATS_WAIT
            : nodeContext.options().getCallTimeout();
    page.end();
    state = new Ending(number, reason, nodeContext.now() + wait);
  }

  /** Tells the page that its membership is over, once that can mislead it about no call. */
  private void advance() {
    if (cursor != null && state instanceof Ending ending && !owesAnswers(ending)) {
      state = new Idle();
      cursor.left(ending.number, ending.reason);
    } else if (state instanceof Leaving leaving
        && unanswered.values().stream()
            .takeWhile(pending -> !pending.equals(leaving.leave))
            .noneMatch(PendingRequest::isCall)) {
      confirmLeave();
    }
    channel.changed(this);
  }

  private boolean owesAnswers(Ending ending) {
    return (lastRepeat != 0 && nodeContext.now() < ending.repeatsDueBy)
        || unanswered.values().stream()
            .anyMatch(it -> it.isCall() && (it.mayHaveRun || it.status == Status.ANSWERED));
  }

  private void confirmLeave() {
    if (state instanceof Leaving leaving) {
      state = new Idle();
      leaving.leave.answer(null, null);
    }
  }

  /**
   * A reply that comes before the opening is answered is for the copy that the page sent on its
   * earlier socket. The room may have refused that copy, and yet run the new one.
   */
  private boolean mayAnswerEarlierSocket(PendingRequest pending) {
    return pending.isPageRepeat
        && state instanceof Opening opening
        && opening.pending.isUnanswered();
  }

  private static void answerOpening(@Nullable PendingRequest pending) {
    if (pending != null) {
      pending.answer(null, null);
    }
  }

  private void sendUnsentPresence(MemberCursor page) {
    if (page.presenceIsUnsent) {
      page.presenceIsUnsent = false;
      sender.notifyRoom(new RoomRequest.Presence(page.presence));
    }
  }

  /** Refuses the membership, unless both the room and the interceptors have accepted it. */
  private void finishOpening(
      MemberCursor page, PendingRequest opening, Status was, @Nullable NowException error) {
    long number = opening.request.number();
    if ((error == null && was == Status.ANSWERED) || !page.follows(number)) {
      return;
    }
    NowException reason =
        error != null
            ? error
            : new NowException(ErrorCodes.FORBIDDEN, "The join was not let through");
    boolean mayBeAdmitted = was == Status.SENT || opening.mayHaveRun || page.isMember();
    if (mayBeAdmitted) {
      sender.notifyRoom(new RoomRequest.Leave(number, reason.code()));
    }
    boolean roomRefused = was == Status.ANSWERED && state instanceof Opening;
    // These two codes do not claim that the calls behind the join have not run.
    boolean isUndecided =
        reason.code().equals(ErrorCodes.TIMEOUT)
            || reason.code().equals(ErrorCodes.OUTCOME_UNKNOWN);
    boolean callsMayHaveRun = mayBeAdmitted && !roomRefused && !isUndecided;
    List<PendingRequest> stopped =
        sender.withdraw(it -> it.isCall() && !(callsMayHaveRun && it.mayHaveRun));
    if (callsMayHaveRun && !(state instanceof Leaving)) {
      unanswered.values().forEach(call -> call.mayHaveRun |= call.status == Status.SENT);
      beginEnding(page, number, reason);
      if (state instanceof Ending ending && owesAnswers(ending)) {
        page.letAnswersThrough(number);
      }
    } else if (!(state instanceof Leaving)) {
      state = new Idle();
      page.left(number, reason);
    }
    stopped.forEach(call -> finish(call, null, reason));
  }

  private void finishOneWay(PendingRequest call, @Nullable NowException error) {
    Status was = call.status;
    call.status = Status.DONE;
    if (cursor != null && error != null && was != Status.DONE) {
      cursor.reportOneWayFailure(error);
    }
    call.outcome.settle(null, error);
    call.releaseInterceptors(was);
    if (was == Status.INTERCEPTING) {
      sender.flush();
    }
  }
}
