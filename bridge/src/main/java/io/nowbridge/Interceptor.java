package io.nowbridge;

import io.vertx.core.Future;
import java.util.function.Supplier;
import org.jspecify.annotations.Nullable;

/** Runs around a page's call, for authorisation or logging. */
@FunctionalInterface
public interface Interceptor {
  /**
   * Returns what a {@link NowFunction} may return, usually {@code next.get()}, which runs the call.
   * To refuse, throw a {@link NowException}.
   */
  @Nullable Object intercept(Call call, Supplier<Future<Object>> next) throws Exception;
}
