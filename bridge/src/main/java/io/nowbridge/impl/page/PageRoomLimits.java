package io.nowbridge.impl.page;

import io.nowbridge.NowException;
import io.nowbridge.impl.namespace.HeapSize;
import io.nowbridge.impl.protocol.PageMessage;
import io.nowbridge.impl.protocol.PageMessageEncoder;
import io.nowbridge.impl.protocol.RoomRequest;
import io.nowbridge.impl.room.common.RoomErrors;
import io.nowbridge.impl.room.relay.PageRoomRequests;
import io.nowbridge.impl.runtime.HandlerDispatcher;
import io.nowbridge.impl.runtime.LockAssertions;
import io.nowbridge.impl.runtime.MemoryBudget;
import io.nowbridge.impl.runtime.ResultCallback;
import io.nowbridge.impl.session.Session;
import io.nowbridge.impl.wire.Path;
import org.jspecify.annotations.Nullable;

/** Applies the limits on a page's calls to its requests to rooms as well. Used under the lock. */
public final class PageRoomLimits {
  /** Presence data has at most 1 KiB of JSON, but may take forty times as much heap. */
  private static final int USUAL_PRESENCE_HEAP = 2_048;

  private final PageCalls calls;
  private final PageRoomRequests roomRequests;

  public PageRoomLimits(PageCalls calls, PageRoomRequests roomRequests) {
    this.calls = calls;
    this.roomRequests = roomRequests;
  }

  void send(
      Session session,
      PageMessage.ToAlias sent,
      int length,
      @Nullable NowException tooFast,
      HandlerDispatcher dispatcher) {
    PageMessage.ToRoom asked = roomRequests.resolve(session, sent);
    if (asked != null) {
      ask(session, asked, length, tooFast, dispatcher);
    }
  }

  void ask(
      Session session,
      PageMessage.ToRoom asked,
      int length,
      @Nullable NowException tooFast,
      HandlerDispatcher dispatcher) {
    assert LockAssertions.isExclusive();
    RoomRequest request = asked.request();
    if (request instanceof RoomRequest.Presence presence) {
      NowException noMemory = checkPresence(presence.data());
      if (noMemory == null) {
        roomRequests.setPresence(session, asked.type(), asked.id(), presence);
      } else {
        session.deliver(PageMessageEncoder.refused(Path.of("core"), noMemory));
      }
      return;
    }
    ResultCallback outcome = calls.charge(session, length, request.args());
    // To refuse these would end a membership, or keep one. Too many of them close the socket.
    boolean mustPass =
        request instanceof RoomRequest.Attach || request instanceof RoomRequest.Leave;
    NowException refusal = mustPass ? null : check(session, request, tooFast);
    roomRequests.submit(session, asked, refusal, dispatcher, outcome);
  }

  private @Nullable NowException check(
      Session session, RoomRequest request, @Nullable NowException tooFast) {
    if (RoomRequest.holdsFunction(request.args())) {
      return RoomErrors.noFunctions();
    }
    Path path = request instanceof RoomRequest.Call call ? call.path() : Path.ROOT;
    NowException refusal = calls.check(session, path, request.args(), tooFast);
    return refusal == null && request instanceof RoomRequest.Join join
        ? checkPresence(join.presence())
        : refusal;
  }

  private @Nullable NowException checkPresence(@Nullable Object data) {
    MemoryBudget budget = calls.nodeContext.memory().rooms;
    return budget.admitsNew() || HeapSize.of(data) <= USUAL_PRESENCE_HEAP
        ? null
        : budget.refuse("large presence data");
  }
}
