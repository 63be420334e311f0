package io.nowbridge;

import com.fasterxml.jackson.core.type.TypeReference;
import io.nowbridge.impl.value.GenericTypeBinder;
import io.vertx.core.AsyncResult;
import io.vertx.core.Future;
import java.time.Duration;
import java.util.Map;
import org.jspecify.annotations.Nullable;

/** The variables and functions that all members of a group see in their {@code now}. */
public interface GroupNamespace extends Namespace {
  /** Calls every member, and completes by the deadline with each one's outcome, by client id. */
  <T> Future<Map<String, AsyncResult<T>>> gather(
      String path, Class<T> type, @Nullable Object... args);

  /** As {@link #gather(String, Class, Object...)}, for results of a generic type. */
  default <T> Future<Map<String, AsyncResult<T>>> gather(
      String path, TypeReference<T> type, @Nullable Object... args) {
    return gather(path, Object.class, args).map(all -> GenericTypeBinder.bindEach(all, type));
  }

  /** This namespace with another deadline for its calls. */
  GroupNamespace withTimeout(Duration timeout);
}
