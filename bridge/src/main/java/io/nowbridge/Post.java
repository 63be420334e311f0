package io.nowbridge;

import org.jspecify.annotations.Nullable;

/** One item of a room's {@link History}. */
public interface Post {
  long seq();

  /** When it was posted, in milliseconds since 1970. */
  long at();

  /** The function that it calls in the members' pages. */
  String path();

  /** Binds an argument, or throws {@code bad_argument}. A missing argument is null. */
  <T> @Nullable T arg(int index, Class<T> type);

  /** The user whose call, join or leave made the post, or null if there was none. */
  @Nullable String userId();
}
