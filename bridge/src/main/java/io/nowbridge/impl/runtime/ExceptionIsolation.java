package io.nowbridge.impl.runtime;

import io.nowbridge.impl.value.CallbackErrorObserver;
import io.vertx.core.internal.logging.Logger;
import io.vertx.core.internal.logging.LoggerFactory;
import java.util.concurrent.CompletableFuture;
import java.util.concurrent.CompletionStage;
import java.util.function.Consumer;
import java.util.function.Supplier;

/**
 * Runs tasks and listeners that do not depend on each other. Whatever one of them throws is logged,
 * so that the others still run and no flag of the caller stays set.
 */
public final class ExceptionIsolation {
  private static final Logger LOG = LoggerFactory.getLogger(ExceptionIsolation.class);

  private ExceptionIsolation() {}

  public static void run(Runnable task) {
    try {
      task.run();
    } catch (Throwable e) {
      report(e);
    }
  }

  public static void runAll(Runnable... tasks) {
    for (Runnable task : tasks) {
      run(task);
    }
  }

  public static <T> void forEach(Iterable<T> items, Consumer<T> action) {
    for (T item : items) {
      try {
        action.accept(item);
      } catch (Throwable e) {
        report(e);
      }
    }
  }

  /** Starts an operation. If that throws, the stage fails, so the caller's retry covers both. */
  public static <T> CompletionStage<T> start(Supplier<? extends CompletionStage<T>> operation) {
    try {
      return operation.get();
    } catch (Throwable e) {
      return CompletableFuture.failedFuture(e);
    }
  }

  public static void report(Throwable unexpected) {
    LOG.error("Internal error", CallbackErrorObserver.note(unexpected));
  }
}
