package io.nowbridge.impl.page;

import io.nowbridge.NowException;
import io.nowbridge.impl.protocol.PageMessage;
import io.nowbridge.impl.protocol.RoomRequest;
import io.nowbridge.impl.room.common.RoomErrors;
import io.nowbridge.impl.room.relay.PageRoomRequests;
import io.nowbridge.impl.runtime.Answer;
import io.nowbridge.impl.runtime.HandlerDispatcher;
import io.nowbridge.impl.runtime.LockState;
import io.nowbridge.impl.session.Session;
import io.nowbridge.impl.wire.Path;
import org.jspecify.annotations.Nullable;

/** Holds a page's messages to rooms to the limits of its calls. Used under the lock. */
public final class PageRooms {
  private final PageCalls calls;
  private final PageRoomRequests visits;

  public PageRooms(PageCalls calls, PageRoomRequests visits) {
    this.calls = calls;
    this.visits = visits;
  }

  void ask(
      Session session,
      PageMessage.ToRoom asked,
      int length,
      @Nullable NowException tooFast,
      HandlerDispatcher dispatcher) {
    assert LockState.isExclusive();
    RoomRequest request = asked.request();
    if (request instanceof RoomRequest.Presence presence) {
      visits.setPresence(session, asked.type(), asked.id(), presence);
      return;
    }
    Answer outcome = calls.charge(session, length, request.args());
    // To refuse these would end a membership, or keep one. Too many of them close the socket.
    boolean mustPass =
        request instanceof RoomRequest.Attach || request instanceof RoomRequest.Leave;
    NowException refusal = mustPass ? null : check(session, request, tooFast);
    visits.ask(session, asked, refusal, dispatcher, outcome);
  }

  private @Nullable NowException check(
      Session session, RoomRequest request, @Nullable NowException tooFast) {
    if (RoomRequest.holdsFunction(request.args())) {
      return RoomErrors.noFunctions();
    }
    Path path = request instanceof RoomRequest.Call call ? call.path() : Path.ROOT;
    return calls.check(session, path, request.args(), tooFast);
  }
}
