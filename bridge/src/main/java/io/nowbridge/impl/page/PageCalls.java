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
import io.nowbridge.impl.session.Intake;
import io.nowbridge.impl.session.Session;
import io.nowbridge.impl.session.Sessions;
import io.nowbridge.impl.wire.Callee;
import io.nowbridge.impl.wire.Errors;
import io.nowbridge.impl.wire.Handle;
import io.nowbridge.impl.wire.Path;
import java.util.List;
import java.util.function.BooleanSupplier;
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
    long id = call.id();
    // A read waits for as long as its stream is quiet, and would spoil the times of calls.
    boolean isRead = streams.isStream(call.callee());
    Answer charged = charge(session, decoded.length(), call.args(), !isRead);
    Answer reply =
        (value, error) -> {
          charged.settle(value, error);
          reply(session.id(), id, value, error);
        };
    NowException refusal =
        decoded.refusal() != null
            ? decoded.refusal()
            : check(session, call.callee(), call.args(), tooFast);
    if (refusal != null) {
      reply.fail(refusal);
      return;
    }
    if (id != 0) {
      session.unanswered.put(id, basics.self());
    }
    // The page keeps a shorter deadline itself; here it would let calls slip out of the count.
    long timeout =
        Math.max(Math.min(call.timeout(), MAX_TIMEOUT), basics.options().getCallTimeout());
    if (isRead) {
      guards.read(
          (Handle) call.callee(),
          new Invocation(null, call.args(), timeout, reply, Dispatcher.PLAIN, false));
    } else {
      Invocation invocation =
          new Invocation(session.state, call.args(), timeout, reply, dispatcher, false);
      guards.call(session, call, cancellations.list(invocation, session.id(), id));
    }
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

  private void reply(String client, long id, @Nullable Object value, @Nullable NowException error) {
    Session session = sessions.live(client);
    if (id != 0 && session != null) {
      session.reply(id, value, error);
      sessions.shedIfOverfull();
    } else if (id != 0 && roster.find(client) != null) {
      basics.turns().defer(() -> entries.issue(client, new Action.Reply(id, value, error)));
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
