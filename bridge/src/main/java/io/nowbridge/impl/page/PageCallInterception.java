package io.nowbridge.impl.page;

import io.nowbridge.Interceptor;
import io.nowbridge.NowException;
import io.nowbridge.NowFunction;
import io.nowbridge.impl.app.Hooks;
import io.nowbridge.impl.app.PerInstanceRegistry;
import io.nowbridge.impl.call.CallRouter;
import io.nowbridge.impl.call.ClosureTable;
import io.nowbridge.impl.call.FunctionHandleAccess;
import io.nowbridge.impl.call.FunctionRunner;
import io.nowbridge.impl.call.InterceptorChain;
import io.nowbridge.impl.call.Invocation;
import io.nowbridge.impl.call.ServerCall;
import io.nowbridge.impl.namespace.Trees;
import io.nowbridge.impl.protocol.PageMessage;
import io.nowbridge.impl.runtime.LockAssertions;
import io.nowbridge.impl.runtime.Loop;
import io.nowbridge.impl.session.Session;
import io.nowbridge.impl.wire.Callee;
import io.nowbridge.impl.wire.ErrorCodes;
import io.nowbridge.impl.wire.FunctionHandle;
import io.nowbridge.impl.wire.Path;
import java.util.List;
import java.util.function.Consumer;
import org.jspecify.annotations.Nullable;

/**
 * Runs the interceptors for every call that a page causes, whether it names the function by path,
 * by handle, or passes it to the server to be called back. Used under the lock.
 */
public final class PageCallInterception {
  private final Loop nodeLoop;
  private final ClosureTable closures;
  private final Hooks hooks;
  private final FunctionHandleAccess locations;
  private final FunctionRunner runner;
  private final InterceptorChain chain;
  private final CallRouter router;

  public PageCallInterception(
      Loop nodeLoop,
      ClosureTable closures,
      Hooks hooks,
      FunctionHandleAccess locations,
      FunctionRunner runner,
      InterceptorChain chain,
      CallRouter router) {
    this.nodeLoop = nodeLoop;
    this.closures = closures;
    this.hooks = hooks;
    this.locations = locations;
    this.runner = runner;
    this.chain = chain;
    this.router = router;
  }

  /**
   * Takes a call through the interceptors, which see the path that the server gave its function.
   */
  void call(Session session, PageMessage.Call call, Invocation made) {
    assert LockAssertions.isExclusive();
    List<PerInstanceRegistry.Item<Interceptor>> interceptors =
        hooks.interceptors(session.scope, session.hash());
    Invocation invocation = interceptors.isEmpty() ? made.asUnchecked() : made;
    Object function = functionOf(session, call.callee());
    Path path = pathOf(session, call.callee(), function);
    if (path == null) {
      made.fail(
          new NowException(ErrorCodes.NO_SUCH_FUNCTION, "This client no longer has that function"));
    } else if (interceptors.isEmpty()) {
      invoke(session, call, function, invocation);
    } else {
      intercept(session, call, path, interceptors, invocation);
    }
  }

  /** The interceptors have passed the call that returned a stream, and do not see its reads. */
  void read(FunctionHandle stream, Invocation read) {
    router.callHandle(stream, read);
  }

  /**
   * A way to start a call while only sharing the lock. Null if its function is not on this node, or
   * if it must wait for an earlier handler.
   */
  @Nullable Consumer<Invocation> shortcut(Session session, PageMessage.Call call) {
    if (!(call.callee() instanceof Path path)) {
      return null;
    }
    PerInstanceRegistry.Item<NowFunction> item = router.findHere(session, path);
    if (item == null) {
      return null;
    }
    List<PerInstanceRegistry.Item<Interceptor>> interceptors =
        hooks.interceptors(session.scope, session.hash());
    Loop first = (interceptors.isEmpty() ? item : interceptors.get(0)).scope().loop;
    if (!session.handlers.takesAtOnce(first)) {
      return null;
    }
    return interceptors.isEmpty()
        ? made -> runner.run(item.value(), first, path, made.asUnchecked())
        : made -> intercept(session, call, path, interceptors, made);
  }

  private void intercept(
      Session session,
      PageMessage.Call call,
      Path path,
      List<PerInstanceRegistry.Item<Interceptor>> interceptors,
      Invocation made) {
    InterceptorChain.Target target =
        new InterceptorChain.Target() {
          @Override
          public void invoke(Invocation passed) {
            resume(session, call, path, passed);
          }

          @Override
          public PerInstanceRegistry.@Nullable Item<NowFunction> findHere() {
            return path.equals(call.callee()) ? router.findHere(session, path) : null;
          }
        };
    chain.run(interceptors, path, made, session.handlers, target);
  }

  /** An interceptor may have waited, and the path may lead to another function by now. */
  private void resume(Session session, PageMessage.Call call, Path checked, Invocation invocation) {
    Object function = functionOf(session, call.callee());
    if (checked.equals(pathOf(session, call.callee(), function))) {
      invoke(session, call, function, invocation);
    } else {
      invocation.fail(ErrorCodes.noSuchFunction(checked));
    }
  }

  private void invoke(
      Session session, PageMessage.Call call, @Nullable Object function, Invocation invocation) {
    if (function instanceof FunctionHandle handle && call.id() == 0) {
      router.callHandle(handle, invocation.then(null, invocation.dispatcher()));
      invocation.succeed(null);
    } else {
      router.call(session, call.callee(), function, invocation);
    }
  }

  /**
   * Replaces each guarded function in a value by one that calls it as this page. Otherwise whoever
   * received the value could call it with the server's rights.
   */
  @Nullable Object withGuards(Session session, @Nullable Object value) {
    return Trees.replaceHandles(
        Path.ROOT,
        value,
        (path, handle) ->
            FunctionHandleAccess.hasHome(handle) ? asCalledBy(session, handle) : handle);
  }

  private FunctionHandle asCalledBy(Session session, FunctionHandle guarded) {
    NowFunction function =
        ServerCall.relay(
            passed -> {
              if (session.isLive()) {
                PageMessage.Call call = new PageMessage.Call(1, guarded, passed.argList(), 0);
                call(
                    session,
                    call,
                    new Invocation(
                        session.state,
                        call.args(),
                        passed.timeout(),
                        passed,
                        session.handlers,
                        false));
              } else {
                passed.fail(ErrorCodes.expired());
              }
            });
    return closures.add(new ClosureTable.Closure(function, Path.ROOT, false, nodeLoop));
  }

  private static @Nullable Object functionOf(Session session, Callee callee) {
    return callee instanceof Path path ? session.view.function(path) : callee;
  }

  /** Null if the page has no right to the function, and the root for a callback. */
  private @Nullable Path pathOf(Session session, Callee callee, @Nullable Object function) {
    Path home =
        function instanceof FunctionHandle handle
            ? locations.pathFor(session.state, handle)
            : Path.ROOT;
    return home != null && home.size() == 0 && callee instanceof Path path ? path : home;
  }
}
