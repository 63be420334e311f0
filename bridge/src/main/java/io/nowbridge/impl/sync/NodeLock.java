package io.nowbridge.impl.sync;

import io.vertx.core.internal.ContextInternal;
import io.vertx.core.internal.logging.Logger;
import io.vertx.core.internal.logging.LoggerFactory;
import java.util.ArrayDeque;
import java.util.concurrent.CompletionStage;
import java.util.function.Consumer;
import java.util.function.Supplier;
import org.jspecify.annotations.Nullable;

/**
 * The one lock over a node's state. Any thread takes it for a short step, so reads are synchronous
 * and a call needs no hop to another thread. Users' code and socket writes never run under it.
 */
public final class NodeLock {
  private static final Logger LOG = LoggerFactory.getLogger(NodeLock.class);

  private final ContextInternal context;
  private final ArrayDeque<Runnable> deferred = new ArrayDeque<>();
  private final long startNanos = System.nanoTime();
  private int depth;
  private boolean stopped;

  /** The context is the node's own, so that its timers outlive any verticle. */
  public NodeLock(ContextInternal context) {
    this.context = context;
  }

  public ContextInternal context() {
    return context;
  }

  /** Milliseconds on a clock that never goes back. */
  public long now() {
    return (System.nanoTime() - startNanos) / 1_000_000;
  }

  public synchronized void run(Runnable step) {
    depth++;
    try {
      step.run();
    } finally {
      leave();
    }
  }

  public synchronized <T extends @Nullable Object> T get(Supplier<T> step) {
    depth++;
    try {
      return step.get();
    } finally {
      leave();
    }
  }

  /** Runs a step when the current one is over, before the lock is released. */
  public void defer(Runnable step) {
    deferred.add(step);
  }

  /** Runs a step in a later turn of the node's loop, so that work can pile up into one batch. */
  public void soon(Runnable step) {
    context.runOnContext(v -> runUnlessStopped(step));
  }

  public void after(long millis, Runnable step) {
    if (!stopped) {
      context.setTimer(Math.max(1, millis), id -> runUnlessStopped(step));
    }
  }

  /** Runs a step when a stage completes, with its result or else with its failure. */
  public <T> void when(CompletionStage<T> stage, Consumer<T> success, Consumer<Throwable> failure) {
    var unused =
        stage.whenComplete(
            (result, error) ->
                soon(error == null ? () -> success.accept(result) : () -> failure.accept(error)));
  }

  /** Drops every timer and later step from now on. */
  public synchronized void stop() {
    stopped = true;
  }

  public synchronized boolean isStopped() {
    return stopped;
  }

  private synchronized void runUnlessStopped(Runnable step) {
    if (!stopped) {
      run(step);
    }
  }

  private void leave() {
    for (Runnable step; depth == 1 && (step = deferred.poll()) != null; ) {
      try {
        step.run();
      } catch (RuntimeException e) {
        LOG.error("Internal error", e);
      }
    }
    depth--;
  }
}
