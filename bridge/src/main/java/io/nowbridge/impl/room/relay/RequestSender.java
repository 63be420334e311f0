package io.nowbridge.impl.room.relay;

import io.nowbridge.impl.namespace.Trees;
import io.nowbridge.impl.protocol.RoomMember;
import io.nowbridge.impl.protocol.RoomRequest;
import io.nowbridge.impl.protocol.SessionState;
import io.nowbridge.impl.room.common.RoomErrors;
import io.nowbridge.impl.room.relay.PendingRequest.Status;
import io.nowbridge.impl.runtime.LockAssertions;
import java.util.ArrayDeque;
import java.util.Collection;
import java.util.HashSet;
import java.util.List;
import java.util.Objects;
import java.util.function.Predicate;
import org.jspecify.annotations.Nullable;

/**
 * Sends one caller's requests to the room in their order, once the interceptors have passed them.
 * Used under the lock.
 */
final class RequestSender {
  /** The connection to the room's owner. */
  interface Channel {
    boolean isOpen();

    boolean takesOneWayCalls();

    void send(String caller, RoomMember.@Nullable Identity identity, PendingRequest pending);
  }

  private final String id;
  private final @Nullable MemberCursor cursor;
  private final Channel channel;
  private final ArrayDeque<PendingRequest> unsent = new ArrayDeque<>(2);
  private RoomMember.@Nullable Identity sentIdentity;

  /** The cursor is null for this node's own code. */
  RequestSender(String id, @Nullable MemberCursor cursor, Channel channel) {
    this.id = id;
    this.cursor = cursor;
    this.channel = channel;
  }

  void add(PendingRequest pending) {
    assert LockAssertions.isExclusive();
    unsent.add(pending);
  }

  /** Sends in order, as far as the first request that the interceptors still have. */
  void flush() {
    for (PendingRequest next;
        (next = unsent.peek()) != null && next.status != Status.INTERCEPTING; ) {
      if (next.request.isOneWay()) {
        passOneWay(unsent.remove());
        continue;
      }
      if (next.status == Status.APPROVED) {
        if (!channel.isOpen()) {
          return;
        }
        next.status = Status.SENT;
        channel.send(id, identityToSend(next.request), next);
      }
      unsent.remove();
    }
  }

  /** Sends at once a request whose answer is not wanted, or drops it if the channel is closed. */
  void notifyRoom(RoomRequest request) {
    if (channel.isOpen()) {
      channel.send(id, null, new PendingRequest(request, 0, (value, error) -> {}));
    }
  }

  /** Makes the next request say again who the caller is. */
  void forgetIdentity() {
    sentIdentity = null;
  }

  /** Queues these requests in place of all others. One-way calls are never sent late. */
  void restartWith(Collection<PendingRequest> requests) {
    List<PendingRequest> oneWay = unsent.stream().filter(it -> it.request.isOneWay()).toList();
    unsent.clear();
    unsent.addAll(requests);
    oneWay.forEach(PendingRequest::drop);
  }

  /** Takes some requests out of the queue. */
  List<PendingRequest> withdraw(Predicate<PendingRequest> which) {
    List<PendingRequest> taken = unsent.stream().filter(which).toList();
    unsent.removeAll(new HashSet<>(taken));
    return taken;
  }

  /** A one-way call is over once it has been sent, and is dropped while the room moves. */
  private void passOneWay(PendingRequest call) {
    if (call.status != Status.APPROVED || cursor == null || !cursor.live) {
      call.drop();
    } else if (channel.takesOneWayCalls()) {
      channel.send(id, identityToSend(call.request), call);
      call.answer(null, null);
    } else {
      call.answer(null, RoomErrors.mustUpgrade("one-way calls"));
    }
  }

  /** Who the caller is, or null if the room has that already. */
  private RoomMember.@Nullable Identity identityToSend(RoomRequest request) {
    if (cursor == null) {
      return null;
    }
    SessionState session = cursor.session.state;
    if (sentIdentity != null
        && !(request instanceof RoomRequest.Join)
        && sentIdentity.user().equals(session.user)) {
      return null;
    }
    sentIdentity =
        new RoomMember.Identity(
            session.userId(), Trees.asMap(Objects.requireNonNull(Trees.copy(session.user))));
    return sentIdentity;
  }
}
