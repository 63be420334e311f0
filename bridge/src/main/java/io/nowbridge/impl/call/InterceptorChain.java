package io.nowbridge.impl.call;

import io.nowbridge.Call;
import io.nowbridge.Interceptor;
import io.nowbridge.NowException;
import io.nowbridge.NowFunction;
import io.nowbridge.impl.app.PerInstanceRegistry.Item;
import io.nowbridge.impl.app.ValueConverter;
import io.nowbridge.impl.app.WatchedHookRun;
import io.nowbridge.impl.runtime.HandlerDispatcher;
import io.nowbridge.impl.runtime.HandlerWatchdog;
import io.nowbridge.impl.runtime.LockAssertions;
import io.nowbridge.impl.runtime.Loop;
import io.nowbridge.impl.runtime.NodeContext;
import io.nowbridge.impl.value.CallResults;
import io.nowbridge.impl.wire.ErrorCodes;
import io.nowbridge.impl.wire.Path;
import io.vertx.core.Future;
import java.util.List;
import org.jspecify.annotations.Nullable;

/**
 * Takes calls through the application's interceptors, each of which runs like a function.
 *
 * <p>Most interceptors let a call go on at once, to a function on the same loop. That function then
 * runs as soon as the interceptor has returned, and neither needs the whole lock.
 */
public final class InterceptorChain {
  /** Where a call goes once every interceptor has let it through. */
  public interface Target {
    /** Called under the whole lock. */
    void invoke(Invocation call);

    /** The function of this node that the call would run now, if any. Asked under a shared lock. */
    default @Nullable Item<NowFunction> findHere() {
      return null;
    }
  }

  /** The way of one call. */
  private record Route(
      List<Item<Interceptor>> interceptors, Path path, HandlerDispatcher later, Target target) {}

  private final NodeContext nodeContext;
  private final ValueConverter bindings;
  private final FunctionRunner runner;

  public InterceptorChain(NodeContext nodeContext, ValueConverter bindings, FunctionRunner runner) {
    this.nodeContext = nodeContext;
    this.bindings = bindings;
    this.runner = runner;
  }

  /**
   * Runs the interceptors in turn, and then the target if they all go on.
   *
   * @param later starts the steps after the first, in order with the caller's other handlers
   */
  public void run(
      List<Item<Interceptor>> interceptors,
      Path path,
      Invocation call,
      HandlerDispatcher later,
      Target target) {
    assert LockAssertions.isHeld();
    if (interceptors.isEmpty()) {
      target.invoke(call);
    } else {
      new Step(new Route(interceptors, path, later, target), null, call).start();
    }
  }

  /** One interceptor's run for one call. */
  private final class Step implements NowFunction {
    private final Route route;
    private final @Nullable Step outer;
    private final Invocation call;
    private final int index;
    private final Loop loop;
    private volatile boolean hasFailed;

    /** Only the interceptor's loop uses this field and the next. */
    private boolean isRunning;

    private @Nullable InterceptorContinuation continuation;

    Step(Route route, @Nullable Step outer, Invocation call) {
      this.route = route;
      this.outer = outer;
      this.call = call;
      this.index = outer == null ? 0 : outer.index + 1;
      this.loop = route.interceptors.get(index).scope().loop;
    }

    void start() {
      runner.run(this, loop, route.path, call);
    }

    @Override
    public Future<@Nullable Object> apply(Call bound) {
      HandlerWatchdog watchdog = nodeContext.watchdog();
      WatchedHookRun hook = WatchedHookRun.interceptor(route.path, call.room(), call.caller());
      if (watchdog.clients.hasHung(hook)) {
        throw new NowException(ErrorCodes.TIMEOUT, "An interceptor did not return");
      }
      HandlerWatchdog.Run run = watchdog.beginHook(hook);
      isRunning = true;
      Future<@Nullable Object> result;
      try {
        result =
            CallResults.toFuture(
                route.interceptors.get(index).value().intercept(bound, this::next));
      } catch (Throwable e) {
        result = Future.failedFuture(e);
      }
      isRunning = false;
      run.end();
      if (continuation != null) {
        continuation.run();
      }
      return notingFailure(result);
    }

    /** The runner must not hear of a refusal before this step has. */
    private Future<@Nullable Object> notingFailure(Future<@Nullable Object> result) {
      if (result.isComplete()) {
        hasFailed = result.failed();
        return result;
      }
      return result.recover(
          cause -> {
            hasFailed = true;
            return Future.failedFuture(cause);
          });
    }

    private Future<Object> next() {
      if (loop.mayRunInline() && isRunning && continuation == null) {
        InterceptorContinuation next =
            new InterceptorContinuation(nodeContext.machine().callerLoop());
        if (nodeContext.guard().share(() -> continueInPlace(call.then(next, next)))) {
          continuation = next;
          return next.result().map(tree -> bindings.values().fromTree(tree, Object.class));
        }
      }
      return bindings.await(answer -> continueLater(call.then(answer, route.later)), Object.class);
    }

    /** Returns false if the next step is for another loop or node, or must wait for its turn. */
    private boolean continueInPlace(Invocation passed) {
      if (!route.later.hasOnlyOneHandler() || isRefused() || nodeContext.guard().isStopped()) {
        return false;
      }
      if (isLast()) {
        Item<NowFunction> function = route.target.findHere();
        if (function != null && function.scope().loop.equals(loop)) {
          runner.run(function.value(), loop, route.path, passed);
          return true;
        }
      } else if (route.interceptors.get(index + 1).scope().loop.equals(loop)) {
        new Step(route, this, passed).start();
        return true;
      }
      return false;
    }

    private void continueLater(Invocation passed) {
      assert LockAssertions.isExclusive();
      if (isRefused()) {
        passed.fail(new NowException(ErrorCodes.NOT_SENT, "The call has been refused already"));
      } else if (isLast()) {
        route.target.invoke(passed);
      } else {
        new Step(route, this, passed).start();
      }
    }

    private boolean isLast() {
      return index + 1 == route.interceptors.size();
    }

    /** A check that ends late, as after a timeout, must not run what the page was refused. */
    private boolean isRefused() {
      return hasFailed || (outer != null && outer.isRefused());
    }
  }
}
