package io.nowbridge.impl.runtime;

import io.vertx.core.Promise;

/**
 * An event loop or worker context. It runs tasks one at a time, in the order given. Two objects for
 * the same loop are equal.
 */
public interface Loop {
  /** Runs a task in a later turn. */
  void execute(Runnable task);

  void schedule(long millis, Runnable task);

  /** Whether the calling code runs on this loop. */
  boolean isCurrent();

  /**
   * For assertions. Unlike {@link #isCurrent}, it also holds for the last tasks of an undeployed
   * worker verticle, which run on another thread.
   */
  default boolean isCurrentContext() {
    return isCurrent();
  }

  /** Whether a task can stop halfway and let the next ones run, as on a virtual thread. */
  default boolean canAwait() {
    return false;
  }

  /**
   * Whether the calling code may run a task directly. It may not where tasks can await, because the
   * caller would be suspended too.
   */
  default boolean mayRunInline() {
    return isCurrent() && !canAwait();
  }

  /**
   * Runs a task at once; call it on this loop. The task, and what it does after a wait, finds the
   * given run in {@link Machine#currentActivity()}.
   */
  void runAs(HandlerRun run, Runnable task);

  /** A promise whose listeners run on this loop. */
  <T> Promise<T> promise();
}
