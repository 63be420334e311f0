package io.nowbridge;

import io.vertx.core.Future;
import java.time.Duration;
import org.jspecify.annotations.Nullable;

/** What one client sees: its own values, over its groups', over everyone's. */
public interface ClientNamespace extends Namespace {
  /** Calls a function. The future settles once, with its result or a {@link NowException}. */
  <T> Future<T> call(String path, Class<T> type, @Nullable Object... args);

  /** This namespace with another deadline for its calls. */
  ClientNamespace withTimeout(Duration timeout);
}
