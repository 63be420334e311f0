package io.nowbridge;

import com.fasterxml.jackson.core.type.TypeReference;
import io.nowbridge.impl.value.GenericTypeBinder;
import io.vertx.core.Future;
import java.time.Duration;
import org.jspecify.annotations.Nullable;

/** The live services that match a name and a range of versions, on any nodes, called in turn. */
public interface Service {
  /** Calls the next match, waiting up to the deadline for one to appear. */
  <T> Future<T> call(String function, Class<T> type, @Nullable Object... args);

  /** As {@link #call(String, Class, Object...)}, for a result of a generic type. */
  default <T> Future<T> call(String function, TypeReference<T> type, @Nullable Object... args) {
    return GenericTypeBinder.bindResult(call(function, Object.class, args), type);
  }

  /** A typed proxy whose methods return a {@code Future}, or nothing. */
  <T> T as(Class<T> api);

  /** This service with another deadline for its calls. */
  Service withTimeout(Duration timeout);

  /** Lets all pages call the matches' functions below a path, for as long as there is a match. */
  Future<Void> showToPages(String path);
}
