package io.nowbridge.impl.runtime;

import io.nowbridge.NowException;
import org.jspecify.annotations.Nullable;

/** Gets the outcome of a request once, under the node's lock: a tree, or else an error. */
@FunctionalInterface
public interface Answer {
  void settle(@Nullable Object value, @Nullable NowException error);

  /** False if the outcome is only counted, so that nobody relies on what led to it. */
  default boolean isAwaited() {
    return true;
  }

  default void succeed(@Nullable Object value) {
    settle(value, null);
  }

  default void fail(NowException error) {
    settle(null, error);
  }
}
