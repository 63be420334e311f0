package io.nowbridge;

import com.fasterxml.jackson.core.type.TypeReference;
import io.nowbridge.impl.value.GenericTypeBinder;
import org.jspecify.annotations.Nullable;

/**
 * Variables of a room, under dotted paths as in a {@link Namespace}. They hold values, never
 * functions. A bad path or value throws a {@link NowException}.
 */
public interface RoomState {
  /** A copy of the value, or null if there is none. The empty path reads everything. */
  <T> @Nullable T get(String path, Class<T> type);

  /** As {@link #get(String, Class)}, for a generic type such as {@code List<Item>}. */
  default <T> @Nullable T get(String path, TypeReference<T> type) {
    return GenericTypeBinder.bindIfPresent(get(path, Object.class), type);
  }

  void set(String path, @Nullable Object value);

  /** Removes a key of an object, with everything below it. */
  void remove(String path);

  /** Adds an item to the list at the path, which is made if there is no value. */
  void append(String path, @Nullable Object value);
}
