package io.nowbridge.impl.page;

import io.nowbridge.impl.runtime.HandlerDispatcher;
import io.nowbridge.impl.runtime.HandlerSequencer;
import io.nowbridge.impl.runtime.LockAssertions;
import io.nowbridge.impl.runtime.Loop;
import io.nowbridge.impl.session.Session;
import java.util.Objects;
import org.jspecify.annotations.Nullable;

/**
 * Starts the handlers of one socket's calls. A call runs right after it is read, unless an earlier
 * handler of the same client is still waiting to start.
 */
final class InlineHandlerDispatcher implements HandlerDispatcher {
  private final PageConnection connection;
  private @Nullable Runnable inlineTask;

  InlineHandlerDispatcher(PageConnection connection) {
    this.connection = connection;
  }

  @Override
  public void dispatch(Loop loop, Runnable task) {
    HandlerSequencer handlers = Objects.requireNonNull(connection.session).handlers;
    if (handlers.isIdle() && loop.mayRunInline()) {
      inlineTask = handlers.admit(loop, task);
    } else {
      handlers.dispatch(loop, task);
    }
  }

  /** Call without the lock, after each message. */
  void runInline() {
    assert LockAssertions.isFree();
    Runnable task = inlineTask;
    if (task != null) {
      inlineTask = null;
      task.run();
    }
  }

  /**
   * A dispatcher for calls whose answer changes only their own session, and needs only its monitor.
   */
  HandlerDispatcher inPlace() {
    return new HandlerDispatcher() {
      @Override
      public void dispatch(Loop loop, Runnable task) {
        InlineHandlerDispatcher.this.dispatch(loop, task);
      }

      @Override
      public boolean answerInPlace(Runnable answer) {
        Session session = connection.session;
        if (session != null) {
          synchronized (session) {
            answer.run();
          }
        }
        return session != null;
      }
    };
  }
}
