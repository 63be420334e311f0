package io.nowbridge.impl.client;

import io.nowbridge.NowException;
import io.nowbridge.client.NowClient;
import io.nowbridge.impl.value.CallbackErrorObserver;
import io.nowbridge.impl.wire.ErrorCodes;
import io.nowbridge.impl.wire.Path;
import io.vertx.core.Context;
import io.vertx.core.Handler;
import io.vertx.core.ThreadingModel;
import io.vertx.core.Vertx;
import io.vertx.core.internal.logging.Logger;
import io.vertx.core.internal.logging.LoggerFactory;
import java.util.ArrayDeque;
import java.util.List;
import java.util.Queue;
import java.util.concurrent.CopyOnWriteArrayList;
import org.jspecify.annotations.Nullable;

/**
 * Holds the application's listeners, and queues its code to run once the session's lock is
 * released.
 */
final class ClientListeners {
  /** Tells whether the calling code runs on the client's context. */
  interface Confinement {
    boolean inThread();
  }

  private static final Logger LOG = LoggerFactory.getLogger(NowClient.class);

  final List<Handler<@Nullable Void>> ready = new CopyOnWriteArrayList<>();
  final List<Handler<NowException>> disconnect = new CopyOnWriteArrayList<>();
  final List<Handler<Boolean>> reconnect = new CopyOnWriteArrayList<>();
  final List<Handler<@Nullable NowException>> close = new CopyOnWriteArrayList<>();
  final List<Handler<NowException>> error = new CopyOnWriteArrayList<>();
  final WatcherTree watchers = new WatcherTree();

  /** Used only on the client's context. */
  private final Queue<Runnable> due = new ArrayDeque<>();

  private final Confinement context;

  ClientListeners(Confinement context) {
    this.context = context;
  }

  void later(Runnable task) {
    assert context.inThread();
    due.add(task);
  }

  <T extends @Nullable Object> void emit(List<Handler<T>> listeners, @Nullable T event) {
    listeners.forEach(listener -> later(() -> listener.handle(event)));
  }

  void changed(List<Path> paths) {
    emit(watchers.concernedBy(paths), null);
  }

  void report(NowException problem) {
    if (error.isEmpty()) {
      LOG.warn(
          ErrorCodes.quote(problem.code()) + ": " + ErrorCodes.quote("" + problem.getMessage()));
    }
    emit(error, problem);
  }

  void runDue() {
    for (Runnable task; (task = due.poll()) != null; ) {
      goOnIfItAwaits();
      try {
        task.run();
      } catch (Throwable e) {
        LOG.error("A listener failed", CallbackErrorObserver.note(e));
      }
    }
  }

  /** On a virtual thread, the tasks behind one that awaits something must not wait for it. */
  private void goOnIfItAwaits() {
    Context context = due.isEmpty() ? null : Vertx.currentContext();
    if (context != null && context.threadingModel() == ThreadingModel.VIRTUAL_THREAD) {
      context.runOnContext(v -> runDue());
    }
  }
}
