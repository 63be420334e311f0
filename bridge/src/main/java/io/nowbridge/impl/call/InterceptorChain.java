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
import io.nowbridge.impl.runtime.Loop;
import io.nowbridge.impl.runtime.NodeContext;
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
    if (interceptors.isEmpty()) {
      target.invoke(call);
    } else {
      Step step = new Step(interceptors, path, call, later, target);
      runner.run(step, step.loop, path, call);
    }
  }

  /** One interceptor's run for one call. */
  private final class Step implements NowFunction {
    private final Interceptor interceptor;
    private final Loop loop;
    private final List<Item<Interceptor>> rest;
    private final Path path;
    private final Invocation call;
    private final HandlerDispatcher later;
    private final Target target;

    /** Only the interceptor's loop uses this field and the next. */
    private boolean isRunning;

    private @Nullable InterceptorContinuation postponed;

    Step(
        List<Item<Interceptor>> interceptors,
        Path path,
        Invocation call,
        HandlerDispatcher later,
        Target target) {
      this.interceptor = interceptors.get(0).value();
      this.loop = interceptors.get(0).scope().loop;
      this.rest = interceptors.subList(1, interceptors.size());
      this.path = path;
      this.call = call;
      this.later = later;
      this.target = target;
    }

    @Override
    public @Nullable Object apply(Call bound) throws Exception {
      HandlerWatchdog watchdog = nodeContext.watchdog();
      WatchedHookRun hook = WatchedHookRun.interceptor(path, call.room(), call.caller());
      if (watchdog.clients.hasHung(hook)) {
        throw new NowException(ErrorCodes.TIMEOUT, "An interceptor did not return");
      }
      HandlerWatchdog.Run run = watchdog.beginHook(hook);
      isRunning = true;
      try {
        return interceptor.intercept(bound, this::next);
      } finally {
        isRunning = false;
        run.end();
        if (postponed != null) {
          postponed.run();
        }
      }
    }

    private Future<Object> next() {
      if (loop.mayRunInline() && isRunning && postponed == null) {
        InterceptorContinuation handler =
            new InterceptorContinuation(nodeContext.machine().callerLoop());
        if (nodeContext.guard().share(() -> postponeNext(handler))) {
          postponed = handler;
          return handler.result().map(tree -> bindings.values().fromTree(tree, Object.class));
        }
      }
      return bindings.await(
          answer -> run(rest, path, call.then(answer, later), later, target), Object.class);
    }

    /** Returns false if the next step is for another loop or node, or must wait for its turn. */
    private boolean postponeNext(InterceptorContinuation handler) {
      if (!later.hasOnlyOneHandler() || nodeContext.guard().isStopped()) {
        return false;
      }
      Invocation passed = call.then(handler, handler);
      if (rest.isEmpty()) {
        Item<NowFunction> function = target.findHere();
        if (function != null && function.scope().loop.equals(loop)) {
          runner.run(function.value(), loop, path, passed);
          return true;
        }
      } else if (rest.get(0).scope().loop.equals(loop)) {
        run(rest, path, passed, later, target);
        return true;
      }
      return false;
    }
  }
}
