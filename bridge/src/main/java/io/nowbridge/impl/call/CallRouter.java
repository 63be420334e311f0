package io.nowbridge.impl.call;

import io.nowbridge.NowFunction;
import io.nowbridge.impl.app.PerInstanceRegistry;
import io.nowbridge.impl.app.VerticleScope;
import io.nowbridge.impl.directory.ClientDirectory;
import io.nowbridge.impl.link.PeerRequests;
import io.nowbridge.impl.link.Peers;
import io.nowbridge.impl.protocol.EntryAction;
import io.nowbridge.impl.protocol.PeerRequest;
import io.nowbridge.impl.protocol.SessionState;
import io.nowbridge.impl.route.EntryRouter;
import io.nowbridge.impl.runtime.NodeContext;
import io.nowbridge.impl.session.Session;
import io.nowbridge.impl.wire.Callee;
import io.nowbridge.impl.wire.EncodedValue;
import io.nowbridge.impl.wire.ErrorCodes;
import io.nowbridge.impl.wire.FunctionHandle;
import io.nowbridge.impl.wire.Path;
import io.nowbridge.impl.wire.ServerFunctionMarker;
import java.util.List;
import java.util.Objects;
import org.jspecify.annotations.Nullable;

/**
 * Finds the function that a call names, on this node, another node or a page, and sends the call
 * there. Used under the lock.
 */
public final class CallRouter {
  private final NodeContext nodeContext;
  private final Peers peers;
  private final PeerRequests peerRequests;
  private final ClientDirectory directory;
  private final EntryRouter entries;
  private final FunctionDefinitions definitions;
  private final ClosureTable closures;
  private final FunctionRunner runner;
  private final StreamTable streams;
  private final CancellableCalls cancellations;

  public CallRouter(
      NodeContext nodeContext,
      Peers peers,
      PeerRequests peerRequests,
      ClientDirectory directory,
      EntryRouter entries,
      FunctionDefinitions definitions,
      ClosureTable closures,
      FunctionRunner runner,
      StreamTable streams,
      CancellableCalls cancellations) {
    this.nodeContext = nodeContext;
    this.peers = peers;
    this.peerRequests = peerRequests;
    this.directory = directory;
    this.entries = entries;
    this.definitions = definitions;
    this.closures = closures;
    this.runner = runner;
    this.streams = streams;
    this.cancellations = cancellations;
  }

  /** Calls what a client's view has at a target: a handle, a server function, or nothing. */
  public void call(Session session, Callee callee, @Nullable Object function, Invocation call) {
    if (function instanceof FunctionHandle handle) {
      callHandle(handle, call);
    } else if (function != null && callee instanceof Path path) {
      callDefined(definer(session, path), path, session, call);
    } else {
      call.fail(ErrorCodes.noSuchFunction(callee));
    }
  }

  /** The server function that a client sees at a path, if this node defines it. */
  public PerInstanceRegistry.@Nullable Item<NowFunction> findHere(Session session, Path path) {
    return session.view.function(path) instanceof ServerFunctionMarker
        ? definitions.local(definer(session, path), path, session.scope, session.hash())
        : null;
  }

  private static String definer(Session session, Path path) {
    return Objects.requireNonNullElse(session.view.definer(path), SessionState.EVERYONE);
  }

  public void callHandle(FunctionHandle handle, Invocation call) {
    String owner = handle.owner();
    if (owner.equals(nodeContext.self()) && streams.isStream(handle)) {
      streams.read(handle, call);
    } else if (owner.equals(nodeContext.self())) {
      runClosure(handle, call);
    } else if (directory.find(owner) != null) {
      EncodedValue args =
          call.args() instanceof EncodedValue known ? known : EncodedValue.whenNeeded(call.args());
      EntryAction action = new EntryAction.Call(handle, args, call.timeout());
      // Deferred, since this may be in the middle of delivering an entry with an earlier stamp.
      nodeContext.guard().defer(() -> entries.ask(owner, action, call.answer()));
    } else if (peers.isOpen(owner)) {
      callOn(owner, "", handle, call);
    } else {
      call.fail(ErrorCodes.expired());
    }
  }

  /** A function that forwards to a handle, so that the server can put it at a second path. */
  public NowFunction standInFor(FunctionHandle handle) {
    return ServerCall.relay(
        call -> {
          ClosureTable.Closure own =
              handle.owner().equals(nodeContext.self()) ? closures.use(handle) : null;
          if (own == null) {
            callHandle(handle, call);
          } else {
            runner.run(own.function(), own.loop(), own.path(), call);
          }
        });
  }

  /**
   * The path at which the server put one of this node's functions, or the root if it is a plain
   * callback.
   */
  Path pathOf(FunctionHandle handle) {
    ClosureTable.Closure closure = closures.use(handle);
    return closure == null ? Path.ROOT : closure.path();
  }

  private void runClosure(FunctionHandle handle, Invocation call) {
    ClosureTable.Closure closure = closures.use(handle);
    if (closure == null) {
      call.fail(ErrorCodes.expired());
    } else if (closure.isPersonal()
        && call.caller() != null
        && !handle.equals(call.caller().own.peek(closure.path()))) {
      // The caller's node has checked this too, unless it is of the first release.
      call.fail(ErrorCodes.noSuchFunction(closure.path()));
    } else {
      runner.run(closure.function(), closure.loop(), closure.path(), call);
    }
  }

  private void callDefined(String group, Path path, Session session, Invocation call) {
    if (!runHere(group, path, session.scope, session.hash(), call)) {
      List<String> nodes = definitions.peersWith(group, path);
      if (nodes.isEmpty()) {
        call.fail(ErrorCodes.noSuchFunction(path));
      } else {
        callOn(nodes.get(Math.floorMod(session.hash(), nodes.size())), group, path, call);
      }
    }
  }

  /** Returns false if this node does not define the function. */
  boolean runHere(
      String group, Path path, @Nullable VerticleScope preferred, int hash, Invocation call) {
    PerInstanceRegistry.Item<NowFunction> item = definitions.local(group, path, preferred, hash);
    if (item != null) {
      runner.run(item.value(), item.scope().loop, path, call);
    }
    return item != null;
  }

  void callOn(String peer, String group, Callee callee, Invocation leaving) {
    Invocation call = leaving.within(leaving.trace().sending());
    SessionState caller = call.caller();
    long callId = call.cancellation().callId;
    PeerRequest invoke =
        new PeerRequest.Invoke(
            group,
            callee,
            caller,
            call.args(),
            call.timeout(),
            call.unchecked(),
            callId,
            call.trace().headers());
    peerRequests.ask(peer, call.timeout(), invoke, call.answer());
    if (caller != null && callId != 0) {
      call.cancellation().whenCancelled(() -> cancellations.cancel(peer, caller.id, callId));
    }
  }
}
