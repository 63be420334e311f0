package io.nowbridge;

import com.fasterxml.jackson.core.type.TypeReference;
import io.nowbridge.impl.value.GenericTypeBinder;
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

  /** As {@link #call(Class, Object...)}, for a result of a generic type. */
  default <T> Future<T> call(TypeReference<T> type, @Nullable Object... args) {
    return GenericTypeBinder.bindResult(call(Object.class, args), type);
  }

  /** This function with another deadline for its calls. */
  RemoteFunction withTimeout(Duration timeout);

  /** Keeps the function alive until {@link #release()}, or until its owner or this side is gone. */
  RemoteFunction keep();

  /** Lets the function go now. */
  void release();
}
