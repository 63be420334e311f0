package io.nowbridge.testkit.impl;

import io.nowbridge.sim.world.Scheduler;
import io.vertx.core.Closeable;
import io.vertx.core.Context;
import io.vertx.core.Future;
import io.vertx.core.Handler;
import io.vertx.core.Promise;
import io.vertx.core.ThreadingModel;
import io.vertx.core.Vertx;
import io.vertx.core.http.WebSocketClient;
import io.vertx.core.http.WebSocketClientOptions;
import io.vertx.core.internal.ContextInternal;
import io.vertx.core.internal.VertxInternal;
import java.util.HashMap;
import java.util.Map;
import java.util.concurrent.Callable;
import org.jspecify.annotations.Nullable;

/**
 * Stands in for one client's Vert.x and its only context. Tasks and timers run on the simulated
 * clock.
 */
public final class FakeClientVertx {
  private final VertxInternal vertx = PartialProxy.of(VertxInternal.class, this);
  private final ContextInternal context = PartialProxy.of(ContextInternal.class, this);
  private final Map<Long, Handler<Long>> timers = new HashMap<>();
  private final Scheduler scheduler;
  private final WebSocketClient sockets;
  private long lastTimer;

  private FakeClientVertx(Scheduler scheduler, WebSocketClient sockets) {
    this.scheduler = scheduler;
    this.sockets = sockets;
  }

  static Vertx vertx(Scheduler scheduler, WebSocketClient sockets) {
    return new FakeClientVertx(scheduler, sockets).vertx;
  }

  public Context getOrCreateContext() {
    return context;
  }

  public ContextInternal createEventLoopContext() {
    return context;
  }

  public ContextInternal unwrap() {
    return context;
  }

  /** A simulation has only one thread. */
  public boolean inThread() {
    return true;
  }

  public ThreadingModel threadingModel() {
    return ThreadingModel.EVENT_LOOP;
  }

  public VertxInternal owner() {
    return vertx;
  }

  public WebSocketClient createWebSocketClient(WebSocketClientOptions options) {
    return sockets;
  }

  public void runOnContext(Handler<@Nullable Void> task) {
    scheduler.after(0, () -> task.handle(null));
  }

  public <T> Future<T> executeBlocking(Callable<T> work, boolean ordered) {
    return FakeNodeVertx.attempt(work);
  }

  public <T> Promise<T> promise() {
    return Promise.promise();
  }

  public <T> Future<T> succeededFuture(@Nullable T result) {
    return Future.succeededFuture(result);
  }

  public long setTimer(long millis, Handler<Long> handler) {
    return startTimer(millis, false, handler);
  }

  public long setPeriodic(long millis, Handler<Long> handler) {
    return startTimer(millis, true, handler);
  }

  public boolean cancelTimer(long id) {
    return timers.remove(id) != null;
  }

  /** A client ends with the simulation, so there is nothing to close. */
  public void addCloseHook(Closeable hook) {}

  public void removeCloseHook(Closeable hook) {}

  private long startTimer(long millis, boolean repeats, Handler<Long> handler) {
    timers.put(++lastTimer, handler);
    fireAfter(millis, lastTimer, repeats);
    return lastTimer;
  }

  private void fireAfter(long millis, long id, boolean repeats) {
    scheduler.after(
        millis,
        () -> {
          Handler<Long> handler = repeats ? timers.get(id) : timers.remove(id);
          if (handler != null) {
            if (repeats) {
              fireAfter(millis, id, true);
            }
            handler.handle(id);
          }
        });
  }
}
