package io.nowbridge.impl.call;

import io.nowbridge.Interceptor;
import io.nowbridge.impl.app.Hooks;
import io.nowbridge.impl.app.PerInstanceRegistry;
import io.nowbridge.impl.link.Peer;
import io.nowbridge.impl.link.PeerLinks;
import io.nowbridge.impl.link.PeerRequests;
import io.nowbridge.impl.protocol.PeerMessage;
import io.nowbridge.impl.protocol.PeerRequest;
import io.nowbridge.impl.protocol.SessionState;
import io.nowbridge.impl.runtime.HandlerDispatcher;
import io.nowbridge.impl.runtime.HandlerSequencer;
import io.nowbridge.impl.runtime.Loop;
import io.nowbridge.impl.runtime.NodeGuard;
import io.nowbridge.impl.runtime.ResultCallback;
import io.nowbridge.impl.runtime.Tracer.Subject;
import io.nowbridge.impl.wire.ErrorCodes;
import io.nowbridge.impl.wire.FunctionHandle;
import io.nowbridge.impl.wire.Path;
import java.util.HashMap;
import java.util.List;
import java.util.Map;
import org.jspecify.annotations.Nullable;

/** Runs the calls that other nodes forward to this node's functions. Used under the lock. */
public final class IncomingPeerCalls implements PeerLinks.Listener {
  private final NodeGuard guard;
  private final PeerRequests peerRequests;
  private final Hooks hooks;
  private final InterceptorChain chain;
  private final CallRouter router;
  private final ServiceRegistry services;
  private final CancellableCalls cancellations;

  /** For the clients of other nodes that have handlers waiting to start here. */
  private final Map<String, HandlerSequencer> byCaller = new HashMap<>();

  public IncomingPeerCalls(
      NodeGuard guard,
      PeerRequests peerRequests,
      Hooks hooks,
      InterceptorChain chain,
      CallRouter router,
      ServiceRegistry services,
      CancellableCalls cancellations) {
    this.guard = guard;
    this.peerRequests = peerRequests;
    this.hooks = hooks;
    this.chain = chain;
    this.router = router;
    this.services = services;
    this.cancellations = cancellations;
  }

  @Override
  public void received(Peer peer, PeerMessage message) {
    if (message instanceof PeerMessage.Asked asked
        && asked.question() instanceof PeerRequest.Invoke invoke) {
      invoked(invoke, peerRequests.answerTo(asked.request()));
    }
  }

  private void invoked(PeerRequest.Invoke invoke, @Nullable ResultCallback answer) {
    SessionState caller = invoke.caller();
    HandlerDispatcher inOrder =
        caller == null ? HandlerDispatcher.PLAIN : (loop, task) -> dispatch(caller.id, loop, task);
    Invocation call =
        new Invocation(caller, invoke.args(), invoke.timeout(), answer, inOrder, false);
    if (caller != null && answer != null && invoke.callId() != 0) {
      call = cancellations.list(call, caller.id, invoke.callId());
    }
    if (!invoke.trace().isEmpty()) {
      call = call.within(guard.machine().tracer().receive(subjectOf(invoke), invoke.trace()));
    }
    int hash = caller == null ? 0 : caller.id.hashCode();
    // A node without the application, as during a redeploy, must not be a way round its checks.
    List<PerInstanceRegistry.Item<Interceptor>> interceptors =
        invoke.unchecked() ? hooks.interceptors(null, hash) : List.of();
    chain.run(interceptors, pathOf(invoke), call, inOrder, last -> run(invoke, hash, last));
  }

  private Subject subjectOf(PeerRequest.Invoke invoke) {
    Path path = pathOf(invoke);
    if (invoke.callee() instanceof Path && invoke.group().equals(ServiceRegistry.GROUP)) {
      return Subject.of(path.key(0) + "." + path.last());
    }
    return Subject.of(path.size() > 0 ? path.toString() : "callback");
  }

  private Path pathOf(PeerRequest.Invoke invoke) {
    return invoke.callee() instanceof FunctionHandle handle
        ? router.pathOf(handle)
        : (Path) invoke.callee();
  }

  private void run(PeerRequest.Invoke invoke, int hash, Invocation call) {
    if (!(invoke.callee() instanceof Path path)) {
      router.callHandle((FunctionHandle) invoke.callee(), call);
    } else if (invoke.group().equals(ServiceRegistry.GROUP)) {
      services.serve(path, call);
    } else if (!router.runHere(invoke.group(), path, null, hash, call)) {
      call.fail(ErrorCodes.noSuchFunction(path));
    }
  }

  private void dispatch(String caller, Loop loop, Runnable task) {
    HandlerSequencer handlers = byCaller.computeIfAbsent(caller, id -> new HandlerSequencer(guard));
    boolean wasIdle = handlers.isIdle();
    handlers.dispatch(loop, task);
    if (wasIdle) {
      handlers.whenIdle(
          () -> byCaller.computeIfPresent(caller, (id, own) -> own.isIdle() ? null : own));
    }
  }
}
