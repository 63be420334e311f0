package io.nowbridge.sim.world;

import io.nowbridge.impl.runtime.HandlerRun;
import io.nowbridge.impl.runtime.Loop;
import io.vertx.core.Future;
import io.vertx.core.Promise;
import org.jspecify.annotations.Nullable;

/** A thread, seen from within one handler or none, as a duplicated Vert.x context is. */
final class SimLoop implements Loop {
  final SimThread thread;
  final @Nullable HandlerRun activity;

  SimLoop(SimThread thread, @Nullable HandlerRun activity) {
    this.thread = thread;
    this.activity = activity;
  }

  @Override
  public void execute(Runnable task) {
    thread.add(() -> enter(task));
  }

  @Override
  public void schedule(long millis, Runnable task) {
    thread.addAfter(millis, () -> enter(task));
  }

  @Override
  public boolean isCurrent() {
    SimLoop current = thread.host.current;
    return current != null && current.thread == thread;
  }

  @Override
  public void runAs(HandlerRun other, Runnable task) {
    if (!isCurrent()) {
      throw new IllegalStateException("runAs was called from another loop");
    }
    new SimLoop(thread, other).enter(task);
  }

  private void enter(Runnable task) {
    SimLoop outer = thread.host.current;
    thread.host.current = this;
    try {
      task.run();
    } finally {
      thread.host.current = outer;
    }
  }

  @Override
  public <T> Promise<T> promise() {
    return new LoopPromise<>();
  }

  @Override
  public boolean equals(@Nullable Object other) {
    return other instanceof SimLoop loop && loop.thread == thread;
  }

  @Override
  public int hashCode() {
    return thread.hashCode();
  }

  private final class LoopPromise<T> implements Promise<T> {
    private final Promise<T> onLoop = Promise.promise();
    private boolean settled;

    @Override
    public boolean tryComplete(@Nullable T result) {
      return settle(() -> onLoop.complete(result));
    }

    @Override
    public boolean tryFail(Throwable cause) {
      return settle(() -> onLoop.fail(cause));
    }

    private boolean settle(Runnable listeners) {
      if (settled) {
        return false;
      }
      settled = true;
      if (isCurrent()) {
        enter(listeners);
      } else {
        execute(listeners);
      }
      return true;
    }

    @Override
    public Future<T> future() {
      return onLoop.future();
    }
  }
}
