package io.nowbridge.impl.room.relay;

import io.nowbridge.NowException;
import io.nowbridge.impl.namespace.Trees;
import io.nowbridge.impl.protocol.RoomMember;
import io.nowbridge.impl.protocol.RoomOutput;
import io.nowbridge.impl.protocol.RoomRequest;
import io.nowbridge.impl.protocol.SessionState;
import io.nowbridge.impl.runtime.Answer;
import io.nowbridge.impl.runtime.PendingRequests;
import io.nowbridge.impl.wire.ErrorCodes;
import java.util.ArrayDeque;
import java.util.LinkedHashMap;
import java.util.List;
import java.util.Map;
import java.util.Objects;
import org.jspecify.annotations.Nullable;

/**
 * One caller on a line: a page's socket, or this node's own code. It keeps the caller's requests in
 * order until they are answered, so that they can be repeated on another line. Used under the lock.
 */
final class RelayedCaller {
  /** The calls that a page repeats right behind its attach have this long to arrive. */
  private static final long CALLS_FOLLOW = 100;

  private static final long LONGEST_FAREWELL = 1_000;

  /** Where requests go. */
  interface Exit {
    boolean isOpen();

    void send(String caller, RoomMember.@Nullable Who who, PendingRequest ticket);

    /** The seat has got busy, or idle. */
    void changed(RelayedCaller seat);
  }

  final String caller;

  /** Null for this node's own code. */
  final @Nullable MemberCursor cursor;

  private final Exit exit;
  private final Map<Long, PendingRequest> tickets = new LinkedHashMap<>(2);
  private final ArrayDeque<PendingRequest> unsent = new ArrayDeque<>(2);
  private RoomMember.@Nullable Who told;
  private RoomOutput.@Nullable Left closeReason;
  private long farewellAt;
  private @Nullable PendingRequest latestOpening;

  /** A leave that the room has answered. Its answer ends the page's calls, so theirs go first. */
  private @Nullable PendingRequest parting;

  private boolean resumed;
  private int others;

  RelayedCaller(String caller, @Nullable MemberCursor cursor, Exit exit) {
    this.caller = caller;
    this.cursor = cursor;
    this.exit = exit;
  }

  boolean isBusy() {
    return !tickets.isEmpty() || closeReason != null;
  }

  boolean isVacant() {
    return !isBusy() && (cursor == null || !cursor.isMember());
  }

  boolean has(long number) {
    return tickets.containsKey(number);
  }

  /** How many of its requests that await an answer are not calls. */
  int others() {
    return others;
  }

  /** The highest number below every request that awaits its answer. */
  long done(long next) {
    return (tickets.isEmpty() ? next : tickets.keySet().iterator().next()) - 1;
  }

  void add(PendingRequest ticket) {
    ticket.repeats =
        ticket.request instanceof RoomRequest.Join join
            ? join.isRepeat()
            : ticket.request instanceof RoomRequest.Call
                && latestOpening != null
                && ticket.request.number() < latestOpening.request.number();
    ticket.again = ticket.repeats;
    if (cursor != null && ticket.request instanceof RoomRequest.Opening opening) {
      cursor.opening(opening);
      tickets.values().forEach(earlier -> earlier.repeats = false);
      closeReason = null;
      latestOpening = ticket;
      resumed |= opening instanceof RoomRequest.Attach || ticket.repeats;
    }
    tickets.put(ticket.request.number(), ticket);
    others += ticket.request instanceof RoomRequest.Call ? 0 : 1;
    unsent.add(ticket);
    exit.changed(this);
  }

  /** Lets a request go on to the room, whose answer goes to {@code result}. */
  void clear(PendingRequest ticket, Answer result) {
    if (ticket.stage != PendingRequest.Stage.CHECKING) {
      result.fail(new NowException(ErrorCodes.NOT_SENT, "The call has gone on or ended already"));
      return;
    }
    ticket.stage = PendingRequest.Stage.CLEARED;
    ticket.result = result;
    flush();
  }

  /** Tells the caller the outcome. */
  void finish(PendingRequest ticket, @Nullable Object value, @Nullable NowException error) {
    PendingRequest.Stage stage = ticket.stage;
    if (stage == PendingRequest.Stage.DONE) {
      return;
    }
    ticket.stage = PendingRequest.Stage.DONE;
    tickets.remove(ticket.request.number());
    others -= ticket.request instanceof RoomRequest.Call ? 0 : 1;
    if (cursor != null && ticket.request instanceof RoomRequest.Opening) {
      finishOpening(cursor, ticket, stage, error);
    } else if (cursor != null) {
      cursor.answer(ticket.request, value, error);
    }
    ticket.outcome.settle(value, error);
    abandonResult(ticket, stage);
    part();
    flush();
    exit.changed(this);
  }

  /** Sends what needs no answer, if there is a line. */
  void mention(RoomRequest request) {
    if (exit.isOpen()) {
      exit.send(caller, null, new PendingRequest(request, 0, (value, error) -> {}));
    }
  }

  void receive(RoomOutput.Personal output, long now) {
    PendingRequest ticket = tickets.get(output.number());
    if (output instanceof RoomOutput.Reply reply) {
      if (cursor != null && ticket != null && ticket.request instanceof RoomRequest.Leave) {
        cursor.end();
        parting = ticket;
        part();
      } else if (!answersEarlierSocket(ticket)) {
        answer(ticket, reply.value(), reply.error());
      }
    } else if (cursor != null && output instanceof RoomOutput.State state) {
      cursor.show(state);
      sendPresence(cursor);
      answer(ticket, null, null);
    } else if (cursor != null && output instanceof RoomOutput.Attached attached) {
      cursor.show(attached);
      sendPresence(cursor);
      answer(ticket, null, null);
    } else if (cursor != null && output instanceof RoomOutput.Left left) {
      if (ticket != null && ticket.request instanceof RoomRequest.Join && !cursor.live) {
        ticket.answer(null, left.reason());
        return;
      }
      if (cursor.follows(left.number())) {
        cursor.end();
        closeReason = left;
        farewellAt = now + (resumed ? CALLS_FOLLOW : 0);
      }
      answer(ticket, null, null);
      sayFarewell(now);
    }
  }

  /** The line is gone. */
  void interrupted(boolean served) {
    told = null;
    if (cursor != null) {
      cursor.live = false;
    }
    unsent.clear();
    for (PendingRequest ticket : tickets.values()) {
      if (ticket.stage == PendingRequest.Stage.SENT) {
        ticket.again |= served;
        ticket.stage = PendingRequest.Stage.CLEARED;
      }
      unsent.add(ticket);
    }
  }

  /** A new line is open. */
  void reconnect() {
    RoomRequest.Attach attach = cursor == null ? null : cursor.reattach();
    if (attach != null
        && tickets.values().stream().noneMatch(it -> it.request instanceof RoomRequest.Leave)) {
      mention(attach);
    }
    flush();
  }

  /** Fails what no room can have run. A member waits instead, as it does for any move. */
  void refuse(NowException refusal) {
    if (cursor == null || !(resumed || cursor.isMember())) {
      for (PendingRequest ticket : List.copyOf(tickets.values())) {
        if (!ticket.again) {
          ticket.answer(null, refusal);
        }
      }
    }
  }

  void sweep(long now) {
    List<PendingRequest> late =
        tickets.values().stream().filter(ticket -> ticket.deadline <= now).toList();
    late.forEach(it -> finish(it, null, new NowException(ErrorCodes.TIMEOUT, "No answer in time")));
    sayFarewell(now);
  }

  /** Ends every request without a word to the page, which repeats them on its next socket. */
  void abandon() {
    List<PendingRequest> all = List.copyOf(tickets.values());
    tickets.clear();
    unsent.clear();
    closeReason = null;
    parting = null;
    if (cursor != null) {
      cursor.end();
      mention(new RoomRequest.Detach());
    }
    for (PendingRequest ticket : all) {
      PendingRequest.Stage stage = ticket.stage;
      ticket.stage = PendingRequest.Stage.DONE;
      ticket.outcome.settle(null, cursor == null ? PendingRequests.outcomeUnknown() : null);
      abandonResult(ticket, stage);
    }
    exit.changed(this);
  }

  /** The room may have refused that copy of a call, and yet run the one behind the new opening. */
  private boolean answersEarlierSocket(@Nullable PendingRequest ticket) {
    return ticket != null
        && ticket.repeats
        && latestOpening != null
        && latestOpening.isUnanswered();
  }

  private void part() {
    PendingRequest leave = parting;
    if (leave != null
        && tickets.values().stream()
            .takeWhile(ticket -> !ticket.equals(leave))
            .noneMatch(ticket -> ticket.request instanceof RoomRequest.Call)) {
      parting = null;
      leave.answer(null, null);
    }
  }

  private void sendPresence(MemberCursor page) {
    if (page.live && page.presenceIsUnsent) {
      page.presenceIsUnsent = false;
      mention(new RoomRequest.Presence(page.presence));
    }
  }

  private static void answer(
      @Nullable PendingRequest ticket, @Nullable Object value, @Nullable NowException error) {
    if (ticket != null) {
      ticket.answer(value, error);
    }
  }

  /** Interceptors must not wait for ever for a room's answer that nobody will pass on. */
  private static void abandonResult(PendingRequest ticket, PendingRequest.Stage was) {
    if ((was == PendingRequest.Stage.CLEARED || was == PendingRequest.Stage.SENT)
        && ticket.result != null) {
      ticket.result.fail(PendingRequests.outcomeUnknown());
    }
  }

  private void finishOpening(
      MemberCursor page,
      PendingRequest ticket,
      PendingRequest.Stage was,
      @Nullable NowException error) {
    long number = ticket.request.number();
    if ((error == null && was == PendingRequest.Stage.ANSWERED) || !page.follows(number)) {
      return;
    }
    NowException reason =
        error != null
            ? error
            : new NowException(ErrorCodes.FORBIDDEN, "The join was not let through");
    if (was == PendingRequest.Stage.SENT || ticket.again || page.isMember()) {
      // The room may have let it in, and the page is told that it did not.
      mention(new RoomRequest.Leave(number));
    }
    page.left(number, reason);
    List<PendingRequest> behind =
        unsent.stream().filter(it -> it.request instanceof RoomRequest.Call).toList();
    unsent.removeIf(it -> it.request instanceof RoomRequest.Call);
    behind.forEach(call -> finish(call, null, reason));
  }

  /** A member that was put out first gets the answers to its calls. */
  private void sayFarewell(long now) {
    RoomOutput.Left left = closeReason;
    if (cursor != null
        && left != null
        && now >= farewellAt + (tickets.isEmpty() ? 0 : LONGEST_FAREWELL)) {
      closeReason = null;
      cursor.left(left.number(), left.reason());
    }
    exit.changed(this);
  }

  private void flush() {
    for (PendingRequest next;
        (next = unsent.peek()) != null && next.stage != PendingRequest.Stage.CHECKING; ) {
      if (next.stage == PendingRequest.Stage.CLEARED) {
        if (!exit.isOpen()) {
          return;
        }
        next.stage = PendingRequest.Stage.SENT;
        exit.send(caller, news(next.request), next);
      }
      unsent.remove();
    }
  }

  /** Who the caller is, unless the room has that already. */
  private RoomMember.@Nullable Who news(RoomRequest request) {
    if (cursor == null) {
      return null;
    }
    SessionState state = cursor.session.state;
    if (told != null && !(request instanceof RoomRequest.Join) && told.user().equals(state.user)) {
      return null;
    }
    told =
        new RoomMember.Who(
            state.userId(), Trees.asMap(Objects.requireNonNull(Trees.copy(state.user))));
    return told;
  }
}
