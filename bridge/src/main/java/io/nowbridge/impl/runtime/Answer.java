package io.nowbridge.impl.runtime;

import io.nowbridge.NowException;
import org.jspecify.annotations.Nullable;

/** Gets the outcome of a request once, under the node's lock: a tree, or else an error. */
@FunctionalInterface
public interface Answer {
  void settle(@Nullable Object value, @Nullable NowException error);

  default void succeed(@Nullable Object value) {
    settle(value, null);
  }

  default void fail(NowException error) {
    settle(null, error);
  }
}
