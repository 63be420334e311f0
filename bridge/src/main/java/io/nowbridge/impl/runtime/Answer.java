package io.nowbridge.impl.runtime;

import io.nowbridge.NowException;
import java.util.function.Consumer;
import org.jspecify.annotations.Nullable;

/**
 * Gets the outcome of a request once: a tree, or else an error. It is called under the node's lock,
 * which for a page's plain call may be only a share.
 */
@FunctionalInterface
public interface Answer {
  void settle(@Nullable Object value, @Nullable NowException error);

  /** False if the outcome is only counted, so that nobody relies on what led to it. */
  default boolean isAwaited() {
    return true;
  }

  /** This answer with a step before it, which gets the error if there is one. */
  default Answer after(Consumer<@Nullable NowException> step) {
    Answer next = this;
    return new Answer() {
      @Override
      public boolean isAwaited() {
        return next.isAwaited();
      }

      @Override
      public void settle(@Nullable Object value, @Nullable NowException error) {
        Isolated.run(() -> step.accept(error));
        next.settle(value, error);
      }
    };
  }

  default void succeed(@Nullable Object value) {
    settle(value, null);
  }

  default void fail(NowException error) {
    settle(null, error);
  }
}
