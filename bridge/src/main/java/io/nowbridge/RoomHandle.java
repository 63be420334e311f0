package io.nowbridge;

import com.fasterxml.jackson.core.type.TypeReference;
import io.nowbridge.impl.value.GenericTypeBinder;
import io.vertx.core.Future;
import java.time.Duration;
import org.jspecify.annotations.Nullable;

/** A room as server code on any node calls it. The calls of one node run in the order issued. */
public interface RoomHandle {
  /** Calls a {@link Remote} method of the room, once, wherever the room lives. */
  <T> Future<T> call(String function, Class<T> type, @Nullable Object... args);

  /** As {@link #call(String, Class, Object...)}, for a result of a generic type. */
  default <T> Future<T> call(String function, TypeReference<T> type, @Nullable Object... args) {
    return GenericTypeBinder.bindResult(call(function, Object.class, args), type);
  }

  /** A typed proxy whose methods return a {@code Future}, or nothing. */
  <T> T as(Class<T> api);

  /** This room with another deadline for its calls. */
  RoomHandle withTimeout(Duration timeout);
}
