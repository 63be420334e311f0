package io.nowbridge.impl.room.relay;

import io.nowbridge.Interceptor;
import io.nowbridge.NowException;
import io.nowbridge.impl.app.Hooks;
import io.nowbridge.impl.app.PerInstanceRegistry;
import io.nowbridge.impl.call.CancellationToken;
import io.nowbridge.impl.call.InterceptorChain;
import io.nowbridge.impl.call.Invocation;
import io.nowbridge.impl.protocol.CloseReason;
import io.nowbridge.impl.protocol.PageMessage;
import io.nowbridge.impl.protocol.RoomMessageEncoder;
import io.nowbridge.impl.protocol.RoomRequest;
import io.nowbridge.impl.room.common.RoomTypeRegistry;
import io.nowbridge.impl.runtime.HandlerDispatcher;
import io.nowbridge.impl.runtime.LockAssertions;
import io.nowbridge.impl.runtime.NodeContext;
import io.nowbridge.impl.runtime.ResultCallback;
import io.nowbridge.impl.runtime.TraceSpan;
import io.nowbridge.impl.runtime.Tracer;
import io.nowbridge.impl.runtime.Tracer.Subject;
import io.nowbridge.impl.session.Session;
import io.nowbridge.impl.store.RoomStore;
import io.nowbridge.impl.value.CallResults;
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
  private final RoomTypeRegistry types;
  private final Hooks hooks;
  private final InterceptorChain chain;

  public PageRoomRequests(
      NodeContext nodeContext,
      RoomRelay relay,
      RoomTypeRegistry types,
      Hooks hooks,
      InterceptorChain chain) {
    this.nodeContext = nodeContext;
    this.relay = relay;
    this.types = types;
    this.hooks = hooks;
    this.chain = chain;
  }

  public boolean hasInterceptors() {
    return hooks.hasInterceptors();
  }

  /** Null if the alias is out of date, as it is while the room moves. */
  public PageMessage.@Nullable ToRoom resolve(Session session, PageMessage.ToAlias sent) {
    RoomStore.Key key = relay.roomOf(session, sent.alias());
    return key == null ? null : new PageMessage.ToRoom(key.type(), key.id(), sent.call());
  }

  public void setPresence(Session session, String type, String id, RoomRequest.Presence request) {
    RelayedCaller caller = relay.find(session, new RoomStore.Key(type, id));
    if (caller != null && caller.cursor != null) {
      caller.cursor.presence = request.data();
      if (caller.cursor.live) {
        caller.sender.notifyRoom(request);
      } else {
        caller.cursor.presenceIsUnsent = true;
      }
    }
  }

  /**
   * Takes any request but presence.
   *
   * @param refusal what the page is to be told instead, if it has passed a limit
   * @param outcome hears once that the request is over
   */
  public void submit(
      Session session,
      PageMessage.ToRoom asked,
      @Nullable NowException refusal,
      HandlerDispatcher dispatcher,
      ResultCallback outcome) {
    assert LockAssertions.isExclusive();
    RoomRequest request = asked.request();
    RelayedCaller caller;
    try {
      caller = relay.callerFor(session, asked.type(), asked.id(), request);
    } catch (NowException e) {
      RoomMessageEncoder lines = new RoomMessageEncoder(asked.type(), asked.id());
      long number = request.number();
      session.deliver(
          request instanceof RoomRequest.Opening
              ? lines.left(number, e)
              : lines.reply(number, null, e));
      outcome.fail(e);
      return;
    }
    if (caller.has(request.number())) {
      outcome.succeed(null);
      return;
    }
    if (caller.nonCalls() >= MAX_OTHER_REQUESTS && !(request instanceof RoomRequest.Call)) {
      outcome.succeed(null);
      Objects.requireNonNull(session.sink).close(CloseReason.TOO_FAST);
      return;
    }
    NowException objection = refusal != null ? refusal : tooManyReads(caller, request);
    long timeout =
        Math.max(
            nodeContext.options().getCallTimeout(),
            request instanceof RoomRequest.Call call ? call.timeout() : 0);
    // A member waits out a move however long it takes, and its leave must not get lost.
    boolean hasNoDeadline =
        request instanceof RoomRequest.Attach || request instanceof RoomRequest.Leave;
    TraceSpan span =
        objection == null && nodeContext.tracer().isOn() ? beginTrace(asked) : TraceSpan.NONE;
    PendingRequest pending =
        new PendingRequest(
            request,
            hasNoDeadline ? Long.MAX_VALUE : nodeContext.now() + timeout,
            span.ending(outcome));
    ResultCallback finish = (value, error) -> caller.finish(pending, value, toldOf(pending, error));
    caller.add(pending);
    if (objection != null) {
      finish.fail(pending.refusal(objection));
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
      pending.unchecked = interceptors.isEmpty() && !types.has(asked.type());
      if (request instanceof RoomRequest.Join) {
        interceptors =
            interceptors.stream()
                .map(it -> it.withValue(reportingLateRefusal(it.value(), caller, pending)))
                .toList();
      }
      Path path = request instanceof RoomRequest.Call named ? named.path() : RoomRequest.Join.PATH;
      chain.run(interceptors, path, call, session.handlers, last -> send(caller, pending, last));
    } else {
      caller.approve(pending, finish);
    }
  }

  /** An interceptor's limit must not invite a page to make again a call that may have run. */
  private static @Nullable NowException toldOf(
      PendingRequest pending, @Nullable NowException error) {
    return error != null
            && error.retryAfter() != null
            && pending.status == PendingRequest.Status.INTERCEPTING
        ? pending.refusal(error)
        : error;
  }

  /** The runner stops listening at the deadline, but a refusal must still remove the member. */
  private Interceptor reportingLateRefusal(
      Interceptor interceptor, RelayedCaller caller, PendingRequest join) {
    return (call, next) ->
        CallResults.toFuture(interceptor.intercept(call, next))
            .onFailure(cause -> nodeContext.guard().run(() -> refuseLate(caller, join, cause)));
  }

  private static void refuseLate(RelayedCaller caller, PendingRequest join, Throwable cause) {
    if (join.admittedAtDeadline) {
      caller.refuseLate(join, CallResults.toError(cause, RoomRequest.Join.PATH));
    }
  }

  private static void send(RelayedCaller caller, PendingRequest pending, Invocation call) {
    pending.trace = call.trace().sending();
    caller.approve(pending, call.within(pending.trace));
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

  private static @Nullable NowException tooManyReads(RelayedCaller caller, RoomRequest request) {
    boolean isRead =
        request instanceof RoomRequest.History || request instanceof RoomRequest.Members;
    // Beside its reads, a page may await the answer to its join or attach.
    return isRead && caller.nonCalls() > MAX_READS
        ? new NowException(
            ErrorCodes.RATE_LIMITED, "Too many pages of history or members are on their way")
        : null;
  }
}
