package io.nowbridge.testkit.impl;

import io.nowbridge.impl.value.CallResults;
import io.nowbridge.impl.value.CallbackErrorObserver;
import io.vertx.core.impl.future.FutureBase;
import org.jspecify.annotations.Nullable;

/**
 * Keeps the first assertion that fails in a callback, where NowBridge catches whatever is thrown.
 */
public final class CallbackAssertions {
  /** Vert.x has its own hook for the handlers of futures. Versions without it throw those on. */
  private static boolean hasFutureHook = true;

  private @Nullable AssertionError first;

  /** Takes the failures of this thread, until another cluster is used on it. */
  public void watch() {
    CallbackErrorObserver.observe(this::note);
    try {
      if (hasFutureHook) {
        FutureBase.exceptionHandler(Thread.currentThread(), this::note);
      }
    } catch (LinkageError e) {
      hasFutureHook = false;
    }
  }

  /** Throws the failure itself, so that its stack and its expected value reach the report. */
  public void rethrow() {
    AssertionError failure = first;
    first = null;
    if (failure != null) {
      throw failure;
    }
  }

  private void note(Throwable caught) {
    if (first == null && CallResults.unwrap(caught) instanceof AssertionError failure) {
      first = failure;
    }
  }
}
