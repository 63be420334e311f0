package io.nowbridge.cluster.impl;

import static java.util.concurrent.CompletableFuture.completedFuture;

import java.time.Duration;
import java.util.Set;
import java.util.concurrent.CompletableFuture;
import java.util.concurrent.CompletionStage;
import java.util.concurrent.ConcurrentHashMap;
import java.util.concurrent.Future;
import java.util.concurrent.LinkedBlockingQueue;
import java.util.concurrent.ThreadPoolExecutor;
import java.util.concurrent.TimeUnit;
import java.util.concurrent.TimeoutException;
import java.util.function.Supplier;
import java.util.logging.Logger;
import org.jspecify.annotations.Nullable;

/** Runs Hazelcast operations, and fails those under way when Hazelcast stops serving. */
@SuppressWarnings("CollectionUndefinedEquality") // The set holds futures by identity.
final class HazelcastOperations {
  private static final Logger LOG = Logger.getLogger(HazelcastOperations.class.getName());
  private static final int THREADS = 4;
  private static final int MAX_WAITING = 10_000;

  private final Set<CompletableFuture<?>> running = ConcurrentHashMap.newKeySet();
  private final ThreadPoolExecutor workers =
      new ThreadPoolExecutor(
          THREADS,
          THREADS,
          10,
          TimeUnit.SECONDS,
          new LinkedBlockingQueue<>(MAX_WAITING),
          task -> {
            Thread thread = new Thread(task, "nowbridge-store");
            thread.setDaemon(true);
            return thread;
          });
  private volatile @Nullable String suspension;

  HazelcastOperations() {
    workers.allowCoreThreadTimeOut(true);
  }

  /** Starts, on this thread, an operation that never blocks. */
  <T> CompletionStage<T> start(Supplier<CompletionStage<T>> operation) {
    CompletableFuture<T> result = track();
    run(operation, result);
    return result;
  }

  /** Starts, on a worker, an operation that may block. */
  <T> CompletionStage<T> startOnWorker(Supplier<CompletionStage<T>> operation) {
    CompletableFuture<T> result = track();
    try {
      workers.execute(() -> run(operation, result));
    } catch (RuntimeException e) {
      fail(result, e);
    }
    return result;
  }

  /**
   * Runs a blocking call on a worker, and gives it up at a deadline. A query that is under way when
   * members are lost can take minutes, while a new one would be answered at once.
   */
  <T> CompletionStage<T> callWithin(Duration deadline, Supplier<T> call) {
    CompletableFuture<T> result = track();
    try {
      Future<?> task = workers.submit(() -> run(() -> completedFuture(call.get()), result));
      return result
          .orTimeout(deadline.toMillis(), TimeUnit.MILLISECONDS)
          .whenComplete(
              (value, failure) -> {
                if (failure instanceof TimeoutException) {
                  LOG.warning(
                      "Hazelcast gave no answer in " + deadline.toMillis() + " ms; asking again");
                  running.remove(result);
                  task.cancel(true);
                }
              });
    } catch (RuntimeException e) {
      fail(result, e);
      return result;
    }
  }

  boolean isSuspended() {
    return suspension != null;
  }

  /** Fails every operation, running or new, until {@link #resume()}. */
  void suspend(String reason) {
    suspension = reason;
    failRunning(reason);
  }

  void failRunning(String reason) {
    running.forEach(result -> fail(result, new IllegalStateException(reason)));
  }

  synchronized void resume() {
    if (!workers.isShutdown()) {
      suspension = null;
    }
  }

  void close() {
    synchronized (this) {
      workers.shutdown();
    }
    suspend("The cluster store is closed");
  }

  private <T> CompletableFuture<T> track() {
    CompletableFuture<T> result = new CompletableFuture<>();
    running.add(result);
    String reason = suspension;
    if (reason != null) {
      fail(result, new IllegalStateException(reason));
    }
    return result;
  }

  private <T> void run(Supplier<CompletionStage<T>> operation, CompletableFuture<T> result) {
    if (result.isDone()) {
      return;
    }
    try {
      // Hazelcast runs a plain handle() on a pool, which would cost a thread switch.
      operation
          .get()
          .handleAsync(
              (value, error) -> {
                running.remove(result);
                return error == null ? result.complete(value) : result.completeExceptionally(error);
              },
              Runnable::run);
    } catch (RuntimeException e) {
      fail(result, e);
    }
  }

  private void fail(CompletableFuture<?> result, RuntimeException cause) {
    running.remove(result);
    result.completeExceptionally(cause);
  }
}
