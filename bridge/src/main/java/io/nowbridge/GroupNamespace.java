package io.nowbridge;

import io.vertx.core.AsyncResult;
import io.vertx.core.Future;
import java.time.Duration;
import java.util.Map;
import org.jspecify.annotations.Nullable;

/** The layer that a group gives its members. */
public interface GroupNamespace extends Namespace {
  /** Calls every member, and completes by the deadline with each one's outcome, by client id. */
  <T> Future<Map<String, AsyncResult<T>>> gather(
      String path, Class<T> type, @Nullable Object... args);

  /** This namespace with another deadline for its calls. */
  GroupNamespace withTimeout(Duration timeout);
}
