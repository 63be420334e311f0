package io.nowbridge.impl.runtime;

/** Starts the application's code on its loop, outside the lock. */
@FunctionalInterface
public interface HandlerDispatcher {
  /** For code that need not run in order with any other code. */
  HandlerDispatcher PLAIN = Loop::execute;

  void dispatch(Loop loop, Runnable task);

  /**
   * Whether the calling handler is the only one that this has started or queued, so that its next
   * step would overtake nothing. A shared lock is enough to ask.
   */
  default boolean hasOnlyOneHandler() {
    return false;
  }

  /**
   * Answers a call that this started, from a {@link NodeGuard#share shared} step. Returns false,
   * having done nothing, if that needs the whole lock.
   */
  default boolean answerInPlace(Runnable answer) {
    return false;
  }
}
