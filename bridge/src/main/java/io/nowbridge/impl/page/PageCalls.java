package io.nowbridge.impl.page;

import io.nowbridge.NowException;
import io.nowbridge.NowOptions;
import io.nowbridge.impl.call.Cancellations;
import io.nowbridge.impl.call.Invocation;
import io.nowbridge.impl.call.Streams;
import io.nowbridge.impl.directory.Roster;
import io.nowbridge.impl.link.Talk;
import io.nowbridge.impl.namespace.Trees;
import io.nowbridge.impl.protocol.Action;
import io.nowbridge.impl.protocol.PageMessage;
import io.nowbridge.impl.route.Entries;
import io.nowbridge.impl.runtime.Answer;
import io.nowbridge.impl.runtime.Basics;
import io.nowbridge.impl.runtime.Dispatcher;
import io.nowbridge.impl.runtime.Trace;
import io.nowbridge.impl.runtime.Tracer.Subject;
import io.nowbridge.impl.session.Intake;
import io.nowbridge.impl.session.Session;
import io.nowbridge.impl.session.Sessions;
import io.nowbridge.impl.wire.Callee;
import io.nowbridge.impl.wire.Errors;
import io.nowbridge.impl.wire.Handle;
import io.nowbridge.impl.wire.Path;
import io.nowbridge.impl.wire.ServerFunction;
import java.util.List;
import java.util.function.BooleanSupplier;
import java.util.function.Consumer;
import org.jspecify.annotations.Nullable;

/** Takes a page's calls through its limits and guards, and its answers to their caller. */
public final class PageCalls {
  private static final long MAX_TIMEOUT = 3_600_000;

  /** Roughly what a decoded value takes in memory besides its text. */
  private static final int VALUE_OVERHEAD = 48;

  /** One client's running calls may weigh this many times its backlog limit. */
  private static final int BACKLOGS_IN_FLIGHT = 4;

  private final Basics basics;
  private final Intake.Budget budget;
  private final Talk talk;
  private final Roster roster;
  private final Sessions sessions;
  private final Entries entries;
  private final CallGuards guards;
  private final Cancellations cancellations;
  private final Streams streams;
  private final BooleanSupplier isShuttingDown;

  public PageCalls(
      Basics basics,
      Intake intake,
      Talk talk,
      Roster roster,
      Sessions sessions,
      Entries entries,
      CallGuards guards,
      Cancellations cancellations,
      Streams streams,
      BooleanSupplier isShuttingDown) {
    this.basics = basics;
    this.budget = intake.calls;
    this.talk = talk;
    this.roster = roster;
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
      Dispatcher dispatcher) {
    if (decoded.handles() > 0 && tooFast == null) {
      guards.withGuards(session, call.args());
    }
    Invocation invocation = admit(session, call, decoded, tooFast, dispatcher);
    if (invocation == null) {
      return;
    }
    if (streams.isStream(call.callee())) {
      guards.read(
          (Handle) call.callee(),
          new Invocation(
              null, call.args(), invocation.timeout(), invocation, Dispatcher.PLAIN, false));
    } else {
      guards.call(session, call, cancellations.list(invocation, session.id(), call.id()));
    }
  }

  /** The same in a shared step. Returns false, having done nothing, if the call needs more. */
  boolean callInPlace(
      Session session, PageMessage.Call call, PageDecoder.Decoded decoded, Dispatcher dispatcher) {
    Consumer<Invocation> start =
        decoded.handles() == 0 ? guards.shortcut(session, call.callee()) : null;
    if (start == null || !Rates.allows(basics, session, 0)) {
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
      Dispatcher dispatcher) {
    // A read waits for as long as its stream is quiet, and would spoil the times of calls.
    boolean isTimed = !streams.isStream(call.callee());
    Answer reply =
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
      session.unanswered.put(call.id(), basics.self());
    }
    // The page keeps a shorter deadline itself; here it would let calls slip out of the count.
    long timeout =
        Math.max(Math.min(call.timeout(), MAX_TIMEOUT), basics.options().getCallTimeout());
    Invocation made = new Invocation(session.state, call.args(), timeout, reply, dispatcher, false);
    return isTimed && basics.tracer().isOn()
        ? made.within(beginTrace(session, call.callee()))
        : made;
  }

  private Trace beginTrace(Session session, Callee callee) {
    // Spans are grouped by name, and a page can make up any number of paths.
    Object function = callee instanceof Path path ? session.view.function(path) : callee;
    boolean isNamed =
        function instanceof ServerFunction
            || (function != null
                && callee instanceof Path at
                && session.state.defined.contains(at));
    String name = isNamed ? callee.toString() : function == null ? "unknown function" : "callback";
    return basics.tracer().begin(Subject.of(name, "nowbridge.client.id", session.id()));
  }

  void cancel(Session session, long callId) {
    String node = session.unanswered.get(callId);
    if (node != null) {
      cancellations.cancel(node, session.id(), callId);
    }
  }

  /** Counts a call against its client and this node, until the result is settled. */
  Answer charge(Session session, int length, List<@Nullable Object> args) {
    return charge(session, length, args, true);
  }

  private Answer charge(Session session, int length, List<@Nullable Object> args, boolean isTimed) {
    long startedAt = basics.machine().nanoTime();
    long weight = length + (long) VALUE_OVERHEAD * Trees.count(args);
    session.callsInFlight++;
    session.bytesInFlight += weight;
    budget.add(weight);
    return (value, error) -> {
      session.callsInFlight--;
      session.bytesInFlight -= weight;
      budget.add(-weight);
      if (isTimed) {
        basics.counters().countCall(basics.machine().nanoTime() - startedAt, error);
      }
    };
  }

  @Nullable NowException check(
      Session session, Callee callee, List<@Nullable Object> args, @Nullable NowException tooFast) {
    NowOptions options = basics.options();
    boolean tooHeavy =
        session.callsInFlight > 1
            && session.bytesInFlight > (long) BACKLOGS_IN_FLIGHT * options.getMaxClientBacklog();
    if (session.callsInFlight > options.getMaxCallsInFlight()
        || tooHeavy
        || !budget.allows(session.bytesInFlight)) {
      return new NowException(Errors.RATE_LIMITED, "Too many calls are running");
    }
    if (tooFast != null) {
      return tooFast;
    }
    if (Trees.depth(args) - 1 > options.getMaxDepth()
        || (callee instanceof Path path && path.size() > options.getMaxDepth())) {
      return basics.settings().tooDeep();
    }
    return isShuttingDown.getAsBoolean()
        ? new NowException(Errors.NOT_SENT, "The server is shutting down")
        : null;
  }

  private final class Reply implements Answer {
    private final String client;
    private final long id;
    private final Answer charged;

    Reply(String client, long id, Answer charged) {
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
      } else if (id != 0 && roster.find(client) != null) {
        basics.turns().defer(() -> entries.issue(client, new Action.Reply(id, value, error)));
      }
    }
  }

  void answer(Session session, PageMessage.Result result, PageDecoder.Decoded decoded) {
    NowException error = decoded.refusal() != null ? decoded.refusal() : result.error();
    if (Trees.depth(result.value()) > basics.options().getMaxDepth()) {
      error = basics.settings().tooDeep();
    }
    if (error == null) {
      Object value = result.value();
      talk.answer(
          result.request(),
          decoded.handles() > 0 ? guards.withGuards(session, value) : value,
          null);
    } else {
      talk.answer(result.request(), null, Errors.afterRunning(error));
    }
  }
}
