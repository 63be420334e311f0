package io.nowbridge;

import com.fasterxml.jackson.core.type.TypeReference;
import io.nowbridge.impl.value.GenericTypeBinder;
import org.jspecify.annotations.Nullable;

/** A page's write, as a validator or a watcher of some path sees it. */
public interface Write {
  Client client();

  /** The path that the page wrote, which may be above or below the one you named. */
  String path();

  /** The value at the path you named, with this write applied; null if there is none. */
  <T> @Nullable T value(Class<T> type);

  /** As {@link #value(Class)}, for a generic type. */
  default <T> @Nullable T value(TypeReference<T> type) {
    return GenericTypeBinder.bindIfPresent(value(Object.class), type);
  }
}
