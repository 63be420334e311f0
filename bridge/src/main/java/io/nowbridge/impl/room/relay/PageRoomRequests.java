package io.nowbridge.impl.room.relay;

import io.nowbridge.Interceptor;
import io.nowbridge.NowException;
import io.nowbridge.impl.app.Hooks;
import io.nowbridge.impl.app.PerInstanceRegistry;
import io.nowbridge.impl.call.CancellationToken;
import io.nowbridge.impl.call.FunctionRunner;
import io.nowbridge.impl.call.Invocation;
import io.nowbridge.impl.protocol.CloseReason;
import io.nowbridge.impl.protocol.PageMessage;
import io.nowbridge.impl.protocol.RoomLines;
import io.nowbridge.impl.protocol.RoomRequest;
import io.nowbridge.impl.room.common.RoomErrors;
import io.nowbridge.impl.room.common.RoomTypeRegistry;
import io.nowbridge.impl.runtime.Answer;
import io.nowbridge.impl.runtime.HandlerDispatcher;
import io.nowbridge.impl.runtime.NodeContext;
import io.nowbridge.impl.runtime.PendingRequests;
import io.nowbridge.impl.runtime.TraceSpan;
import io.nowbridge.impl.runtime.Tracer;
import io.nowbridge.impl.runtime.Tracer.Subject;
import io.nowbridge.impl.session.Session;
import io.nowbridge.impl.store.RoomStore;
import io.nowbridge.impl.wire.ErrorCodes;
import io.nowbridge.impl.wire.Path;
import java.util.List;
import java.util.Objects;
import org.jspecify.annotations.Nullable;

/** Takes a page's requests through the interceptors, and on to their rooms. Used under the lock. */
public final class PageRoomRequests {
  /** How many reads, each of which can be as large as a message, a page may await from a room. */
  private static final int MAX_READS = 8;

  private static final int MAX_OTHER_REQUESTS = 256;

  private final NodeContext nodeContext;
  private final RoomRelay relay;
  private final RoomTypeRegistry catalog;
  private final Hooks hooks;
  private final FunctionRunner runner;

  public PageRoomRequests(
      NodeContext nodeContext,
      RoomRelay relay,
      RoomTypeRegistry catalog,
      Hooks hooks,
      FunctionRunner runner) {
    this.nodeContext = nodeContext;
    this.relay = relay;
    this.catalog = catalog;
    this.hooks = hooks;
    this.runner = runner;
  }

  public boolean hasInterceptors() {
    return !hooks.interceptors(null, 0).isEmpty();
  }

  public void setPresence(Session session, String type, String id, RoomRequest.Presence request) {
    RelayedCaller seat = relay.find(session, new RoomStore.Key(type, id));
    if (seat != null && seat.cursor != null) {
      seat.cursor.presence = request.data();
      if (seat.cursor.live) {
        seat.mention(request);
      } else {
        seat.cursor.presenceIsUnsent = true;
      }
    }
  }

  /**
   * Takes a request that has an answer.
   *
   * @param refusal what the page is to be told instead, if it has passed a limit
   * @param outcome hears once that the request is over
   */
  public void ask(
      Session session,
      PageMessage.ToRoom asked,
      @Nullable NowException refusal,
      HandlerDispatcher dispatcher,
      Answer outcome) {
    RoomRequest request = asked.request();
    RelayedCaller seat;
    try {
      seat = relay.seat(session, RoomErrors.checkKey(asked.type(), asked.id()), request);
    } catch (NowException e) {
      RoomLines lines = new RoomLines(asked.type(), asked.id());
      long number = request.number();
      session.deliver(
          request instanceof RoomRequest.Opening
              ? lines.left(number, e)
              : lines.reply(number, null, e));
      outcome.fail(e);
      return;
    }
    if (seat.has(request.number())) {
      outcome.succeed(null);
      return;
    }
    if (seat.others() >= MAX_OTHER_REQUESTS && !(request instanceof RoomRequest.Call)) {
      outcome.succeed(null);
      Objects.requireNonNull(session.outlet).close(CloseReason.TOO_FAST);
      return;
    }
    NowException objection = refusal != null ? refusal : tooManyReads(seat, request);
    long timeout =
        Math.max(
            nodeContext.options().getCallTimeout(),
            request instanceof RoomRequest.Call call ? call.timeout() : 0);
    // A member waits out a move however long it takes, and its leave must not get lost.
    boolean patient = request instanceof RoomRequest.Attach || request instanceof RoomRequest.Leave;
    TraceSpan span =
        objection == null && nodeContext.tracer().isOn() ? beginTrace(asked) : TraceSpan.NONE;
    PendingRequest ticket =
        new PendingRequest(
            request, patient ? Long.MAX_VALUE : nodeContext.now() + timeout, span.ending(outcome));
    Answer finish = (value, error) -> seat.finish(ticket, value, error);
    seat.add(ticket);
    if (objection != null) {
      // A refusal says that a call has not run, which this node cannot know of a repeat.
      finish.fail(ticket.repeats ? PendingRequests.outcomeUnknown() : objection);
    } else if (request instanceof RoomRequest.Call || request instanceof RoomRequest.Join) {
      Invocation call =
          new Invocation(
              session.state,
              request.args(),
              timeout,
              finish,
              dispatcher,
              false,
              new Invocation.InRoom(asked.type(), asked.id(), request instanceof RoomRequest.Join),
              new CancellationToken(),
              span);
      List<PerInstanceRegistry.Item<Interceptor>> interceptors =
          hooks.interceptors(session.scope, session.hash());
      ticket.unchecked = interceptors.isEmpty() && !catalog.has(asked.type());
      Path path = request instanceof RoomRequest.Call named ? named.path() : RoomRequest.Join.PATH;
      runner.intercept(
          interceptors, path, call, session.handlers, last -> send(seat, ticket, last));
    } else {
      seat.clear(ticket, finish);
    }
  }

  private static void send(RelayedCaller seat, PendingRequest ticket, Invocation call) {
    ticket.trace = call.trace().sending();
    seat.clear(ticket, call.within(ticket.trace));
  }

  private TraceSpan beginTrace(PageMessage.ToRoom asked) {
    Tracer tracer = nodeContext.tracer();
    if (asked.request() instanceof RoomRequest.Call call) {
      return tracer.begin(Subject.inRoom("room call", asked.type(), asked.id(), call.path()));
    }
    return asked.request() instanceof RoomRequest.Join
        ? tracer.begin(Subject.inRoom("room join", asked.type(), asked.id(), RoomRequest.Join.PATH))
        : TraceSpan.NONE;
  }

  private static @Nullable NowException tooManyReads(RelayedCaller seat, RoomRequest request) {
    boolean isRead =
        request instanceof RoomRequest.History || request instanceof RoomRequest.Members;
    // Beside its reads, a page may await the answer to its join or attach.
    return isRead && seat.others() > MAX_READS
        ? new NowException(
            ErrorCodes.RATE_LIMITED, "Too many pages of history or members are on their way")
        : null;
  }
}
