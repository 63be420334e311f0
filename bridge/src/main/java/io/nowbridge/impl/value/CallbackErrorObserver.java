package io.nowbridge.impl.value;

import java.util.function.Consumer;

/**
 * Shows the test kit what is caught from the application's callbacks, so that a failed assertion
 * can fail its test. The log would not do, since it has a rate limit and any back end.
 */
public final class CallbackErrorObserver {
  private static final ThreadLocal<Consumer<Throwable>> OBSERVER = new ThreadLocal<>();

  private CallbackErrorObserver() {}

  /** Replaces the observer of this thread. */
  public static void observe(Consumer<Throwable> observer) {
    OBSERVER.set(observer);
  }

  /** Returns its argument. */
  public static Throwable note(Throwable caught) {
    Consumer<Throwable> observer = OBSERVER.get();
    if (observer != null) {
      observer.accept(caught);
    }
    return caught;
  }
}
