package io.nowbridge.impl.call;

import io.nowbridge.Interceptor;
import io.nowbridge.impl.app.Hooks;
import io.nowbridge.impl.app.Registry;
import io.nowbridge.impl.link.Links;
import io.nowbridge.impl.link.Peer;
import io.nowbridge.impl.link.Talk;
import io.nowbridge.impl.protocol.PeerMessage;
import io.nowbridge.impl.protocol.Question;
import io.nowbridge.impl.protocol.SessionState;
import io.nowbridge.impl.runtime.Answer;
import io.nowbridge.impl.runtime.Dispatcher;
import io.nowbridge.impl.runtime.Loop;
import io.nowbridge.impl.runtime.Sequencer;
import io.nowbridge.impl.runtime.Tracer.Subject;
import io.nowbridge.impl.runtime.Turns;
import io.nowbridge.impl.wire.Errors;
import io.nowbridge.impl.wire.Handle;
import io.nowbridge.impl.wire.Path;
import java.util.HashMap;
import java.util.List;
import java.util.Map;
import org.jspecify.annotations.Nullable;

/** Runs the calls that other nodes bring to this one's functions. Used under the lock. */
public final class PeerCalls implements Links.Listener {
  private final Turns turns;
  private final Talk talk;
  private final Hooks hooks;
  private final Runner runner;
  private final Invoker invoker;
  private final Services services;
  private final Cancellations cancellations;

  /** For the clients of other nodes that have handlers waiting to start here. */
  private final Map<String, Sequencer> byCaller = new HashMap<>();

  public PeerCalls(
      Turns turns,
      Talk talk,
      Hooks hooks,
      Runner runner,
      Invoker invoker,
      Services services,
      Cancellations cancellations) {
    this.turns = turns;
    this.talk = talk;
    this.hooks = hooks;
    this.runner = runner;
    this.invoker = invoker;
    this.services = services;
    this.cancellations = cancellations;
  }

  @Override
  public void received(Peer peer, PeerMessage message) {
    if (message instanceof PeerMessage.Asked asked
        && asked.question() instanceof Question.Invoke invoke) {
      invoked(invoke, talk.answerTo(asked.request()));
    }
  }

  private void invoked(Question.Invoke invoke, @Nullable Answer answer) {
    SessionState caller = invoke.caller();
    Dispatcher inOrder =
        caller == null ? Dispatcher.PLAIN : (loop, task) -> dispatch(caller.id, loop, task);
    Invocation call =
        new Invocation(caller, invoke.args(), invoke.timeout(), answer, inOrder, false);
    if (caller != null && answer != null && invoke.callId() != 0) {
      call = cancellations.list(call, caller.id, invoke.callId());
    }
    if (!invoke.trace().isEmpty()) {
      call = call.within(turns.machine().tracer().receive(subjectOf(invoke), invoke.trace()));
    }
    int hash = caller == null ? 0 : caller.id.hashCode();
    // A node without the application, as during a redeploy, must not be a way round its checks.
    List<Registry.Item<Interceptor>> interceptors =
        invoke.unchecked() ? hooks.interceptors(null, hash) : List.of();
    runner.intercept(interceptors, pathOf(invoke), call, inOrder, last -> run(invoke, hash, last));
  }

  private Subject subjectOf(Question.Invoke invoke) {
    Path path = pathOf(invoke);
    if (invoke.callee() instanceof Path && invoke.group().equals(Services.GROUP)) {
      return Subject.of(path.key(0) + "." + path.last());
    }
    return Subject.of(path.size() > 0 ? path.toString() : "callback");
  }

  private Path pathOf(Question.Invoke invoke) {
    return invoke.callee() instanceof Handle handle
        ? invoker.pathOf(handle)
        : (Path) invoke.callee();
  }

  private void run(Question.Invoke invoke, int hash, Invocation call) {
    if (!(invoke.callee() instanceof Path path)) {
      invoker.callHandle((Handle) invoke.callee(), call);
    } else if (invoke.group().equals(Services.GROUP)) {
      services.serve(path, call);
    } else if (!invoker.runHere(invoke.group(), path, null, hash, call)) {
      call.fail(Errors.noSuchFunction(path));
    }
  }

  private void dispatch(String caller, Loop loop, Runnable task) {
    Sequencer handlers = byCaller.computeIfAbsent(caller, id -> new Sequencer(turns));
    boolean wasIdle = handlers.isIdle();
    handlers.dispatch(loop, task);
    if (wasIdle) {
      handlers.whenIdle(
          () -> byCaller.computeIfPresent(caller, (id, own) -> own.isIdle() ? null : own));
    }
  }
}
