package io.nowbridge.sql.impl;

import static java.util.concurrent.TimeUnit.MILLISECONDS;

import java.sql.SQLException;
import java.time.Duration;
import java.util.ArrayList;
import java.util.List;
import java.util.concurrent.BlockingQueue;
import java.util.concurrent.CompletableFuture;
import java.util.concurrent.LinkedBlockingQueue;
import java.util.concurrent.TimeoutException;
import org.jspecify.annotations.Nullable;

/**
 * A bounded queue of requests, and threads that serve them in batches. Each thread has one
 * connection, which it replaces after any failure, or which it borrows from a pool for each batch.
 */
final class ConnectionWorkers<I, O> {
  /** How much longer than its statements a request may take, for queueing and connecting. */
  private static final Duration SLACK = Duration.ofSeconds(2);

  private static final long RECONNECT_PAUSE_MILLIS = 100;

  /** Gives one result for each request, in their order. */
  interface Server<I, O> {
    List<O> serve(SqlConnection sql, List<I> requests) throws SQLException;
  }

  record Size(int threads, int batch, int waiting) {}

  private record Job<I, O>(I request, CompletableFuture<O> result) {}

  private final SqlDialect dialect;
  private final Duration timeout;
  private final Duration deadline;
  private final Size size;
  private final Server<I, O> server;
  private final BlockingQueue<Job<I, O>> waiting;
  private final List<Thread> threads = new ArrayList<>();
  private volatile boolean closed;

  ConnectionWorkers(
      String name, SqlDialect dialect, Duration timeout, Size size, Server<I, O> server) {
    this.dialect = dialect;
    this.timeout = timeout;
    this.deadline = timeout.plus(SLACK);
    this.size = size;
    this.server = server;
    this.waiting = new LinkedBlockingQueue<>(size.waiting());
    for (int i = 0; i < size.threads(); i++) {
      Thread thread = new Thread(new Worker(), "nowbridge-sql-" + name);
      thread.setDaemon(true);
      threads.add(thread);
      thread.start();
    }
  }

  CompletableFuture<O> submit(I request) {
    CompletableFuture<O> result = new CompletableFuture<>();
    if (!waiting.offer(new Job<>(request, result))) {
      result.completeExceptionally(failure(size.waiting() + " requests are waiting already"));
    }
    if (closed) {
      failWaiting();
    }
    return result
        .orTimeout(deadline.toMillis(), MILLISECONDS)
        .exceptionallyCompose(
            cause ->
                CompletableFuture.failedFuture(
                    cause instanceof TimeoutException
                        ? failure(SqlErrorMessages.noAnswerIn(deadline))
                        : cause));
  }

  /** Refuses further requests, and lets those under way finish. */
  void stop() {
    closed = true;
    failWaiting();
    threads.forEach(Thread::interrupt);
  }

  void awaitStop() throws InterruptedException {
    for (Thread thread : threads) {
      thread.join(deadline.toMillis());
    }
  }

  private void failWaiting() {
    for (Job<I, O> job = waiting.poll(); job != null; job = waiting.poll()) {
      job.result().completeExceptionally(failure("it is closed"));
    }
  }

  /** It has no cause, because a driver's exception may quote a password. */
  private IllegalStateException failure(String reason) {
    return new IllegalStateException("The room store " + dialect.location() + " failed: " + reason);
  }

  private final class Worker implements Runnable {
    private @Nullable SqlConnection sql;

    @Override
    public void run() {
      try {
        while (!closed) {
          List<Job<I, O>> jobs = new ArrayList<>(List.of(waiting.take()));
          waiting.drainTo(jobs, size.batch() - 1);
          serve(jobs);
        }
      } catch (InterruptedException stopped) {
        Thread.currentThread().interrupt();
      } finally {
        disconnect();
      }
    }

    private void serve(List<Job<I, O>> batch) throws InterruptedException {
      List<Job<I, O>> jobs = batch.stream().filter(job -> !job.result().isDone()).toList();
      if (jobs.isEmpty()) {
        return;
      }
      try {
        SqlConnection open = sql != null ? sql : dialect.connect();
        sql = open;
        List<I> requests = jobs.stream().map(Job::request).toList();
        List<O> results = open.within(timeout, dialect::abort, () -> server.serve(open, requests));
        if (dialect.isPooled()) {
          disconnect();
        }
        for (int i = 0; i < jobs.size(); i++) {
          jobs.get(i).result().complete(results.get(i));
        }
      } catch (SQLException | RuntimeException | OutOfMemoryError e) {
        boolean unreachable = sql == null;
        disconnect();
        if (!unreachable && !closed && jobs.size() > 1) {
          // One request may be the cause, and must not fail the others again and again.
          serve(jobs.subList(0, jobs.size() / 2));
          serve(jobs.subList(jobs.size() / 2, jobs.size()));
          return;
        }
        IllegalStateException failure = failure(dialect.explain(e));
        jobs.forEach(job -> job.result().completeExceptionally(failure));
        if (unreachable) {
          MILLISECONDS.sleep(RECONNECT_PAUSE_MILLIS);
        }
      }
    }

    private void disconnect() {
      if (sql != null) {
        sql.close();
        sql = null;
      }
    }
  }
}
