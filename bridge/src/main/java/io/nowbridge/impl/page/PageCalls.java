package io.nowbridge.impl.page;

import io.nowbridge.NowException;
import io.nowbridge.NowOptions;
import io.nowbridge.impl.call.CancellableCalls;
import io.nowbridge.impl.call.Invocation;
import io.nowbridge.impl.call.StreamTable;
import io.nowbridge.impl.directory.ClientDirectory;
import io.nowbridge.impl.link.PeerRequests;
import io.nowbridge.impl.namespace.HeapSize;
import io.nowbridge.impl.namespace.Trees;
import io.nowbridge.impl.protocol.EntryAction;
import io.nowbridge.impl.protocol.PageMessage;
import io.nowbridge.impl.room.listing.RoomFinder;
import io.nowbridge.impl.route.EntryRouter;
import io.nowbridge.impl.runtime.HandlerDispatcher;
import io.nowbridge.impl.runtime.NodeContext;
import io.nowbridge.impl.runtime.ResultCallback;
import io.nowbridge.impl.runtime.TraceSpan;
import io.nowbridge.impl.runtime.Tracer.Subject;
import io.nowbridge.impl.session.InboundMemory;
import io.nowbridge.impl.session.Session;
import io.nowbridge.impl.session.Sessions;
import io.nowbridge.impl.wire.Callee;
import io.nowbridge.impl.wire.ErrorCodes;
import io.nowbridge.impl.wire.FunctionHandle;
import io.nowbridge.impl.wire.Path;
import io.nowbridge.impl.wire.ServerFunctionMarker;
import java.util.List;
import java.util.function.BooleanSupplier;
import java.util.function.Consumer;
import org.jspecify.annotations.Nullable;

/**
 * Checks a page's calls against its limits and interceptors, and passes its results to their
 * callers.
 */
public final class PageCalls {
  private static final long MAX_TIMEOUT = 3_600_000;

  /** Roughly the heap that a running call takes besides its arguments. */
  private static final int CALL_OVERHEAD = 256;

  /** One client's running calls may take this many times {@code maxClientBacklog}. */
  private static final int BACKLOGS_IN_FLIGHT = 4;

  final NodeContext nodeContext;
  private final InboundMemory.Budget budget;
  private final PeerRequests peerRequests;
  private final ClientDirectory directory;
  private final Sessions sessions;
  private final EntryRouter entries;
  private final PageCallInterception guards;
  private final CancellableCalls cancellations;
  private final StreamTable streams;
  private final RoomFinder finder;
  private final BooleanSupplier isShuttingDown;

  public PageCalls(
      NodeContext nodeContext,
      InboundMemory intake,
      PeerRequests peerRequests,
      ClientDirectory directory,
      Sessions sessions,
      EntryRouter entries,
      PageCallInterception guards,
      CancellableCalls cancellations,
      StreamTable streams,
      RoomFinder finder,
      BooleanSupplier isShuttingDown) {
    this.finder = finder;
    this.nodeContext = nodeContext;
    this.budget = intake.calls;
    this.peerRequests = peerRequests;
    this.directory = directory;
    this.sessions = sessions;
    this.entries = entries;
    this.guards = guards;
    this.cancellations = cancellations;
    this.streams = streams;
    this.isShuttingDown = isShuttingDown;
  }

  void call(
      Session session,
      PageMessage.Call call,
      PageDecoder.Decoded decoded,
      @Nullable NowException tooFast,
      HandlerDispatcher dispatcher) {
    if (decoded.handles() > 0 && tooFast == null) {
      guards.withGuards(session, call.args());
    }
    Invocation invocation = admit(session, call, decoded, tooFast, dispatcher);
    if (invocation == null) {
      return;
    }
    if (streams.isStream(call.callee())) {
      guards.read(
          (FunctionHandle) call.callee(),
          new Invocation(
              null, call.args(), invocation.timeout(), invocation, HandlerDispatcher.PLAIN, false));
    } else if (RoomFinder.takes(call.callee())) {
      finder.call(session, (Path) call.callee(), invocation);
    } else {
      guards.call(session, call, cancellations.list(invocation, session.id(), call.id()));
    }
  }

  /**
   * Starts a call while only sharing the lock. Returns false, having done nothing, if the call
   * needs the whole lock.
   */
  boolean callInPlace(
      Session session,
      PageMessage.Call call,
      PageDecoder.Decoded decoded,
      HandlerDispatcher dispatcher) {
    Consumer<Invocation> start = decoded.handles() == 0 ? guards.shortcut(session, call) : null;
    if (start == null || !MessageRateLimiter.allows(nodeContext, session, 0)) {
      return false;
    }
    Invocation invocation = admit(session, call, decoded, null, dispatcher);
    if (invocation != null) {
      start.accept(cancellations.list(invocation, session.id(), call.id()));
    }
    return true;
  }

  /** Null if the call has been refused. */
  private @Nullable Invocation admit(
      Session session,
      PageMessage.Call call,
      PageDecoder.Decoded decoded,
      @Nullable NowException tooFast,
      HandlerDispatcher dispatcher) {
    // A read waits for as long as its stream or list is quiet, and would spoil the times of calls.
    boolean isTimed = !streams.isStream(call.callee()) && !RoomFinder.ROOMS.equals(call.callee());
    ResultCallback reply =
        new Reply(session.id(), call.id(), charge(session, decoded.length(), call.args(), isTimed));
    NowException refusal =
        decoded.refusal() != null
            ? decoded.refusal()
            : check(session, call.callee(), call.args(), tooFast);
    if (refusal != null) {
      reply.fail(refusal);
      return null;
    }
    if (call.id() != 0) {
      session.unanswered.put(call.id(), nodeContext.self());
    }
    // The page keeps a shorter deadline itself; here it would let calls slip out of the count.
    long timeout =
        Math.max(Math.min(call.timeout(), MAX_TIMEOUT), nodeContext.options().getCallTimeout());
    Invocation made = new Invocation(session.state, call.args(), timeout, reply, dispatcher, false);
    return isTimed && nodeContext.tracer().isOn()
        ? made.within(beginTrace(session, call.callee()))
        : made;
  }

  private TraceSpan beginTrace(Session session, Callee callee) {
    // Spans are grouped by name, and a page can make up any number of paths.
    Object function = callee instanceof Path path ? session.view.function(path) : callee;
    boolean isNamed =
        function instanceof ServerFunctionMarker
            || RoomFinder.takes(callee)
            || (function != null
                && callee instanceof Path at
                && session.state.defined.contains(at));
    String name = isNamed ? callee.toString() : function == null ? Subject.UNKNOWN : "callback";
    return nodeContext.tracer().begin(Subject.of(name, "nowbridge.client.id", session.id()));
  }

  void cancel(Session session, long callId) {
    String node = session.unanswered.get(callId);
    if (node != null) {
      cancellations.cancel(node, session.id(), callId);
    }
  }

  /** Counts a call against its client and this node, until the result is settled. */
  ResultCallback charge(Session session, int length, List<@Nullable Object> args) {
    return charge(session, length, args, true);
  }

  private ResultCallback charge(
      Session session, int length, List<@Nullable Object> args, boolean isTimed) {
    long startedAt = nodeContext.machine().nanoTime();
    long weight = CALL_OVERHEAD + Math.max(length, HeapSize.of(args));
    session.callsInFlight++;
    session.bytesInFlight += weight;
    budget.add(weight);
    return (value, error) -> {
      session.callsInFlight--;
      session.bytesInFlight -= weight;
      budget.add(-weight);
      if (isTimed) {
        nodeContext.counters().countCall(nodeContext.machine().nanoTime() - startedAt, error);
      }
    };
  }

  @Nullable NowException check(
      Session session, Callee callee, List<@Nullable Object> args, @Nullable NowException tooFast) {
    NowOptions options = nodeContext.options();
    boolean tooHeavy =
        session.callsInFlight > 1
            && session.bytesInFlight > (long) BACKLOGS_IN_FLIGHT * options.getMaxClientBacklog();
    if (session.callsInFlight > options.getMaxCallsInFlight() || tooHeavy) {
      return new NowException(ErrorCodes.RATE_LIMITED, "Too many calls are running");
    }
    if (!budget.allows(session.bytesInFlight)) {
      return budget.refuse(ErrorCodes.RATE_LIMITED, "more running calls");
    }
    if (tooFast != null) {
      return tooFast;
    }
    if (Trees.depth(args) - 1 > options.getMaxDepth()
        || (callee instanceof Path path && path.size() > options.getMaxDepth())) {
      return nodeContext.settings().tooDeep();
    }
    return isShuttingDown.getAsBoolean()
        ? new NowException(ErrorCodes.NOT_SENT, "The server is shutting down")
        : null;
  }

  private final class Reply implements ResultCallback {
    private final String client;
    private final long id;
    private final ResultCallback charged;

    Reply(String client, long id, ResultCallback charged) {
      this.client = client;
      this.id = id;
      this.charged = charged;
    }

    @Override
    public boolean isAwaited() {
      return id != 0;
    }

    @Override
    public void settle(@Nullable Object value, @Nullable NowException error) {
      charged.settle(value, error);
      Session session = sessions.live(client);
      if (id != 0 && session != null) {
        session.reply(id, value, error);
        sessions.shedIfOverfull();
      } else if (id != 0 && directory.find(client) != null) {
        nodeContext
            .guard()
            .defer(() -> entries.issue(client, new EntryAction.Reply(id, value, error)));
      }
    }
  }

  void answer(Session session, PageMessage.Result result, PageDecoder.Decoded decoded) {
    NowException error = decoded.refusal() != null ? decoded.refusal() : result.error();
    if (Trees.depth(result.value()) > nodeContext.options().getMaxDepth()) {
      error = nodeContext.settings().tooDeep();
    }
    if (error == null) {
      Object value = result.value();
      peerRequests.answer(
          result.request(),
          decoded.handles() > 0 ? guards.withGuards(session, value) : value,
          null);
    } else {
      peerRequests.answer(result.request(), null, ErrorCodes.afterRunning(error));
    }
  }
}
