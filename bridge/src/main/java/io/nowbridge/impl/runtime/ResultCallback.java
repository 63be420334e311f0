package io.nowbridge.impl.runtime;

import io.nowbridge.NowException;
import java.util.function.Consumer;
import org.jspecify.annotations.Nullable;

/**
 * Receives the outcome of a request, once: a value tree or an error. It is called under the node's
 * lock, which may be only shared for a page's plain call.
 */
@FunctionalInterface
public interface ResultCallback {
  void settle(@Nullable Object value, @Nullable NowException error);

  /** False if nobody waits for the outcome. The call then need not wait for a backup either. */
  default boolean isAwaited() {
    return true;
  }

  /** Returns an answer that first runs a step, with the error if there is one, and then this. */
  default ResultCallback after(Consumer<@Nullable NowException> step) {
    ResultCallback next = this;
    return new ResultCallback() {
      @Override
      public boolean isAwaited() {
        return next.isAwaited();
      }

      @Override
      public void settle(@Nullable Object value, @Nullable NowException error) {
        ExceptionIsolation.run(() -> step.accept(error));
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
