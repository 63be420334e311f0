package io.nowbridge;

import com.fasterxml.jackson.core.type.TypeReference;
import io.nowbridge.impl.value.GenericTypeBinder;
import io.vertx.core.Future;
import java.time.Duration;
import org.jspecify.annotations.Nullable;

/** What one client sees: its own values, over its groups', over everyone's. */
public interface ClientNamespace extends Namespace {
  /** Calls a function. The future settles once, with its result or a {@link NowException}. */
  <T> Future<T> call(String path, Class<T> type, @Nullable Object... args);

  /** As {@link #call(String, Class, Object...)}, for a result of a generic type. */
  default <T> Future<T> call(String path, TypeReference<T> type, @Nullable Object... args) {
    return GenericTypeBinder.bindResult(call(path, Object.class, args), type);
  }

  /** This namespace with another deadline for its calls. */
  ClientNamespace withTimeout(Duration timeout);
}
