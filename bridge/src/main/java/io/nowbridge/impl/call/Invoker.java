package io.nowbridge.impl.call;

import io.nowbridge.NowFunction;
import io.nowbridge.impl.app.Registry;
import io.nowbridge.impl.app.Scope;
import io.nowbridge.impl.directory.Roster;
import io.nowbridge.impl.link.Peers;
import io.nowbridge.impl.link.Talk;
import io.nowbridge.impl.protocol.Action;
import io.nowbridge.impl.protocol.Question;
import io.nowbridge.impl.protocol.SessionState;
import io.nowbridge.impl.route.Entries;
import io.nowbridge.impl.runtime.Basics;
import io.nowbridge.impl.session.Session;
import io.nowbridge.impl.wire.Callee;
import io.nowbridge.impl.wire.Encoded;
import io.nowbridge.impl.wire.Errors;
import io.nowbridge.impl.wire.Handle;
import io.nowbridge.impl.wire.Path;
import io.nowbridge.impl.wire.ServerFunction;
import java.util.List;
import java.util.Objects;
import org.jspecify.annotations.Nullable;

/** Takes a call to its function: here, on another node, or in a page. Used under the lock. */
public final class Invoker {
  private final Basics basics;
  private final Peers peers;
  private final Talk talk;
  private final Roster roster;
  private final Entries entries;
  private final Definitions definitions;
  private final Closures closures;
  private final Runner runner;
  private final Streams streams;
  private final Cancellations cancellations;

  public Invoker(
      Basics basics,
      Peers peers,
      Talk talk,
      Roster roster,
      Entries entries,
      Definitions definitions,
      Closures closures,
      Runner runner,
      Streams streams,
      Cancellations cancellations) {
    this.basics = basics;
    this.peers = peers;
    this.talk = talk;
    this.roster = roster;
    this.entries = entries;
    this.definitions = definitions;
    this.closures = closures;
    this.runner = runner;
    this.streams = streams;
    this.cancellations = cancellations;
  }

  /** Calls what a client's view has at a target: a handle, a server function, or nothing. */
  public void call(Session session, Callee callee, @Nullable Object function, Invocation call) {
    if (function instanceof Handle handle) {
      callHandle(handle, call);
    } else if (function != null && callee instanceof Path path) {
      callDefined(definer(session, path), path, session, call);
    } else {
      call.fail(Errors.noSuchFunction(callee));
    }
  }

  /** The server function that a client sees at a path, if this node defines it. */
  public Registry.@Nullable Item<NowFunction> findHere(Session session, Path path) {
    return session.view.function(path) instanceof ServerFunction
        ? definitions.local(definer(session, path), path, session.scope, session.hash())
        : null;
  }

  private static String definer(Session session, Path path) {
    return Objects.requireNonNullElse(session.view.definer(path), SessionState.EVERYONE);
  }

  public void callHandle(Handle handle, Invocation call) {
    String owner = handle.owner();
    if (owner.equals(basics.self()) && streams.isStream(handle)) {
      streams.read(handle, call);
    } else if (owner.equals(basics.self())) {
      runClosure(handle, call);
    } else if (roster.find(owner) != null) {
      Encoded args = call.args() instanceof Encoded known ? known : Encoded.whenNeeded(call.args());
      Action action = new Action.Call(handle, args, call.timeout());
      // Deferred, since this may be in the middle of delivering an entry with an earlier stamp.
      basics.turns().defer(() -> entries.ask(owner, action, call.answer()));
    } else if (peers.isOpen(owner)) {
      callOn(owner, "", handle, call);
    } else {
      call.fail(Errors.expired());
    }
  }

  /** A function that does what that of a handle does, for the server to put in a second place. */
  public NowFunction standInFor(Handle handle) {
    return ServerCall.relay(
        call -> {
          Closures.Closure own = handle.owner().equals(basics.self()) ? closures.use(handle) : null;
          if (own == null) {
            callHandle(handle, call);
          } else {
            runner.run(own.function(), own.loop(), own.path(), call);
          }
        });
  }

  /** Where a function of this node stands in a namespace, or else the root. */
  Path pathOf(Handle handle) {
    Closures.Closure closure = closures.use(handle);
    return closure == null ? Path.ROOT : closure.path();
  }

  private void runClosure(Handle handle, Invocation call) {
    Closures.Closure closure = closures.use(handle);
    if (closure == null) {
      call.fail(Errors.expired());
    } else if (closure.isPersonal()
        && call.caller() != null
        && !handle.equals(call.caller().own.peek(closure.path()))) {
      // The caller's node has checked this too, unless it is of the first release.
      call.fail(Errors.noSuchFunction(closure.path()));
    } else {
      runner.run(closure.function(), closure.loop(), closure.path(), call);
    }
  }

  private void callDefined(String group, Path path, Session session, Invocation call) {
    if (!runHere(group, path, session.scope, session.hash(), call)) {
      List<String> nodes = definitions.peersWith(group, path);
      if (nodes.isEmpty()) {
        call.fail(Errors.noSuchFunction(path));
      } else {
        callOn(nodes.get(Math.floorMod(session.hash(), nodes.size())), group, path, call);
      }
    }
  }

  /** Returns false if this node does not define the function. */
  boolean runHere(String group, Path path, @Nullable Scope preferred, int hash, Invocation call) {
    Registry.Item<NowFunction> item = definitions.local(group, path, preferred, hash);
    if (item != null) {
      runner.run(item.value(), item.scope().loop, path, call);
    }
    return item != null;
  }

  void callOn(String peer, String group, Callee callee, Invocation leaving) {
    Invocation call = leaving.within(leaving.trace().sending());
    SessionState caller = call.caller();
    long callId = call.cancellation().callId;
    Question invoke =
        new Question.Invoke(
            group,
            callee,
            caller,
            call.args(),
            call.timeout(),
            call.unchecked(),
            callId,
            call.trace().headers());
    talk.ask(peer, call.timeout(), invoke, call.answer());
    if (caller != null && callId != 0) {
      call.cancellation().whenCancelled(() -> cancellations.cancel(peer, caller.id, callId));
    }
  }
}
