package io.nowbridge;

import io.vertx.core.Future;
import java.time.Duration;
import org.jspecify.annotations.Nullable;

/**
 * A function that lives elsewhere. It can be called many times, from any node, and passed on. It
 * expires {@code closureTimeout} after its last use, unless it is kept or stored in a namespace.
 */
public interface RemoteFunction {
  void send(@Nullable Object... args);

  <T> Future<T> call(Class<T> type, @Nullable Object... args);

  /** This function with another deadline for its calls. */
  RemoteFunction withTimeout(Duration timeout);

  /** Keeps the function alive until {@link #release()}, or until its owner or this side is gone. */
  RemoteFunction keep();

  /** Lets the function go now. */
  void release();
}
