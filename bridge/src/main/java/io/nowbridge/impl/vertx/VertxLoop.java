package io.nowbridge.impl.vertx;

import io.nowbridge.impl.runtime.HandlerRun;
import io.nowbridge.impl.runtime.Loop;
import io.vertx.core.Promise;
import io.vertx.core.ThreadingModel;
import io.vertx.core.internal.ContextInternal;
import java.util.Map;
import java.util.concurrent.ConcurrentHashMap;
import java.util.concurrent.ConcurrentMap;
import java.util.concurrent.RejectedExecutionException;
import org.jspecify.annotations.Nullable;

/**
 * A Vert.x context as a loop. Each run of a handler gets a duplicate of the context, on which its
 * futures and timers complete.
 */
record VertxLoop(ContextInternal context) implements Loop {
  @Override
  public void execute(Runnable task) {
    try {
      context.runOnContext(v -> task.run());
    } catch (RejectedExecutionException e) {
      // An undeployed verticle's workers are gone, but others may be waiting for this task.
      if (!context.nettyEventLoop().isShuttingDown()) {
        context.nettyEventLoop().execute(() -> context.dispatch(task));
      }
    }
  }

  @Override
  public void schedule(long millis, Runnable task) {
    context.setTimer(millis, id -> task.run());
  }

  @Override
  public boolean isCurrent() {
    return isCurrentContext() && context.inThread();
  }

  @Override
  public boolean isCurrentContext() {
    ContextInternal current = ContextInternal.current();
    return current != null && current.unwrap() == context;
  }

  @Override
  public boolean canAwait() {
    return context.threadingModel() == ThreadingModel.VIRTUAL_THREAD;
  }

  @Override
  public void runAs(HandlerRun activity, Runnable task) {
    ContextInternal own = context.duplicate();
    ConcurrentMap<Object, Object> locals = new ConcurrentHashMap<>(1);
    locals.put(HandlerRun.class, activity);
    own.putLocal(ContextInternal.LOCAL_MAP, locals);
    ContextInternal previous = own.beginDispatch();
    try {
      task.run();
    } finally {
      own.endDispatch(previous);
    }
  }

  static @Nullable HandlerRun currentActivity() {
    ContextInternal current = ContextInternal.current();
    Map<Object, Object> locals =
        current == null ? null : current.getLocal(ContextInternal.LOCAL_MAP);
    return locals == null ? null : (HandlerRun) locals.get(HandlerRun.class);
  }

  @Override
  public <T> Promise<T> promise() {
    return context.promise();
  }
}
