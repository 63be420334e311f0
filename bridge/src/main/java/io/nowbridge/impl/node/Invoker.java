package io.nowbridge.impl.node;

import io.nowbridge.Client;
import io.nowbridge.Interceptor;
import io.nowbridge.NowException;
import io.nowbridge.NowFunction;
import io.nowbridge.impl.call.Answer;
import io.nowbridge.impl.call.Closures;
import io.nowbridge.impl.cluster.Entry;
import io.nowbridge.impl.session.SessionState;
import io.nowbridge.impl.value.BoundCall;
import io.nowbridge.impl.value.Results;
import io.nowbridge.impl.wire.Encoded;
import io.nowbridge.impl.wire.Errors;
import io.nowbridge.impl.wire.Fields;
import io.nowbridge.impl.wire.Handle;
import io.nowbridge.impl.wire.Path;
import io.vertx.core.AsyncResult;
import io.vertx.core.Future;
import io.vertx.core.internal.ContextInternal;
import java.util.List;
import java.util.Objects;
import org.jspecify.annotations.Nullable;

/** Takes a call to its function: here, on another node, or in a page. Used under the lock. */
final class Invoker {
  private final Node node;
  private int running;

  Invoker(Node node) {
    this.node = node;
  }

  static NowException expired() {
    return new NowException(Errors.EXPIRED, "The function has expired, or its owner is gone");
  }

  int running() {
    return running;
  }

  /** Calls a handle for the server's own code. */
  void callHandle(Handle handle, Encoded args, long timeout, @Nullable Answer answer) {
    callHandle(handle, new Invocation(null, args, timeout, answer, Dispatcher.PLAIN));
  }

  /** Calls what a client's view has at a target: a handle, a server function, or nothing. */
  void call(Session session, Object target, @Nullable Object function, Invocation call) {
    if (function instanceof Handle handle) {
      callHandle(handle, call);
    } else if (function != null && target instanceof Path path) {
      String group = Objects.requireNonNullElse(session.view.definer(path), SessionState.EVERYONE);
      callDefined(group, path, session.scope, session.state.id.hashCode(), call);
    } else {
      call.fail(Errors.noSuchFunction(target));
    }
  }

  void callHandle(Handle handle, Invocation call) {
    String owner = handle.owner();
    if (owner.equals(node.id)) {
      Closures.Closure closure = node.closures.use(handle, node.lock.now());
      if (closure == null) {
        call.fail(expired());
      } else if (closure.path().size() > 0
          && call.caller() != null
          && !handle.equals(call.caller().own.peek(closure.path()))) {
        // Defined for one client: the right to call it ends when it leaves that client's namespace.
        call.fail(Errors.noSuchFunction(closure.path()));
      } else {
        run(closure.function(), closure.context(), closure.path(), call);
      }
    } else if (node.roster.find(owner) != null) {
      // Deferred, since this may be in the middle of delivering an entry with an earlier stamp.
      node.lock.defer(
          () ->
              node.entries.ask(
                  Entry.Kind.CALL,
                  owner,
                  call.timeout(),
                  call.answer(),
                  handle,
                  call.args(),
                  call.timeout()));
    } else if (node.cluster != null && node.cluster.peers.isOpen(owner)) {
      callOn(owner, "", handle, call);
    } else {
      call.fail(expired());
    }
  }

  private void callDefined(
      String group, Path path, @Nullable Scope preferred, int hash, Invocation call) {
    if (!runHere(group, path, preferred, hash, call)) {
      List<String> nodes = node.definitions.peersWith(group, path);
      if (nodes.isEmpty()) {
        call.fail(Errors.noSuchFunction(path));
      } else {
        callOn(nodes.get(Math.floorMod(hash, nodes.size())), group, path, call);
      }
    }
  }

  /** Returns false if this node does not define the function. */
  boolean runHere(String group, Path path, @Nullable Scope preferred, int hash, Invocation call) {
    Registry.Item<NowFunction> item = node.definitions.local(group, path, preferred, hash);
    if (item != null) {
      run(item.value(), item.scope().context, path, call);
    }
    return item != null;
  }

  void callOn(String peer, String group, Object target, Invocation call) {
    Object caller = call.caller() == null ? null : call.caller().toTree();
    Objects.requireNonNull(node.cluster)
        .ask(
            peer,
            call.timeout(),
            call.answer(),
            "invoke",
            group,
            target,
            caller,
            call.args(),
            call.timeout(),
            call.unchecked());
  }

  /** Runs what {@link #callOn} asked of this node. */
  void invoked(Fields body, @Nullable Answer answer) {
    SessionState caller = body.get(2) == null ? null : SessionState.fromTree(body.fields(2));
    Invocation call = new Invocation(caller, body.list(3), body.count(4), answer, Dispatcher.PLAIN);
    int hash = caller == null ? 0 : caller.id.hashCode();
    Object target = body.get(1) instanceof Handle handle ? handle : body.path(1);
    // A node without the application, as during a redeploy, must not be a way round its checks.
    List<Registry.Item<Interceptor>> interceptors =
        body.flag(5) ? node.hooks.interceptors.each(null, hash) : List.of();
    node.pageCalls.intercept(
        interceptors,
        target,
        call,
        Dispatcher.PLAIN,
        last -> {
          if (target instanceof Handle handle) {
            callHandle(handle, last);
          } else if (body.text(0).equals(Services.GROUP)) {
            node.services.serve(body.path(1), last);
          } else if (!runHere(body.text(0), body.path(1), null, hash, last)) {
            last.fail(Errors.noSuchFunction(target));
          }
        });
  }

  void run(NowFunction function, ContextInternal context, Path path, Invocation call) {
    running++;
    call.dispatcher().dispatch(context, () -> start(function, path, call));
  }

  /** Runs on the function's context, without the lock. */
  private void start(NowFunction function, Path path, Invocation call) {
    long changesBefore = node.changes.get();
    Answer finish =
        (value, error) -> {
          running--;
          // A call that changed nothing has nothing to lose with this node, and is answered at
          // once.
          if (node.changes.get() == changesBefore || call.answer() == null) {
            call.settle(value, error);
          } else {
            node.whenSafe(() -> call.settle(value, error));
          }
        };
    Future<@Nullable Object> result;
    try {
      result = Results.toFuture(function.apply(new ServerCall(node, path, call)));
    } catch (Throwable e) {
      result = Future.failedFuture(e);
    }
    if (result.isComplete()) {
      report(result, path, call, finish);
      return;
    }
    String id =
        node.lock.get(() -> node.requests.add("", node.lock.now() + call.timeout(), true, finish));
    if (id != null) {
      result.onComplete(
          done ->
              report(done, path, call, (value, error) -> node.requests.settle(id, value, error)));
    }
  }

  private void report(AsyncResult<@Nullable Object> result, Path path, Invocation call, Answer to) {
    Throwable failure = result.cause();
    if (failure == null) {
      try {
        Object value =
            call.answer() == null ? null : node.encode(node.values().toTree(result.result()));
        node.lock.run(() -> to.succeed(value));
        return;
      } catch (NowException e) {
        failure = e;
      }
    }
    NowException error = Results.toError(failure, path);
    node.lock.run(() -> to.fail(error));
  }

  static final class ServerCall extends BoundCall {
    final Invocation invocation;
    private final Node node;
    private final @Nullable SessionState caller;

    ServerCall(Node node, Path path, Invocation call) {
      super(node.values(), path, call.argList());
      this.node = node;
      this.caller = call.caller();
      this.invocation = call;
    }

    @Override
    public Client client() {
      if (caller == null) {
        throw new IllegalStateException("This call came from server code, not from a client");
      }
      return node.client(caller);
    }

    @Override
    public boolean hasClient() {
      return caller != null;
    }
  }
}
