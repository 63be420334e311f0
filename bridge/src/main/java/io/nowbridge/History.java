package io.nowbridge;

import java.util.List;
import org.jspecify.annotations.Nullable;

/**
 * A room's posts, with the changes of the running handler. Use it only inside a handler. When a
 * method needs posts from the store, it throws an {@link Error} that undoes the handler, and the
 * handler runs again once they are loaded.
 */
public interface History {
  /** The {@code seq} of the newest post, even if that has been removed; 0 before the first. */
  long last();

  /** The post, or null if it was never made, has been removed or has been trimmed. */
  @Nullable Post get(long seq);

  /** The newest posts whose {@code seq} is below this one, oldest first; at most 1,000. */
  List<Post> before(long seq, int limit);

  /** Gives a post new arguments. Throws {@code no_such_post} if {@link #get} would give null. */
  void replace(long seq, @Nullable Object... args);

  /** Removes a post. Throws {@code no_such_post} if {@link #get} would give null. */
  void remove(long seq);

  /** Removes every post whose {@link Post#userId()} is this one. */
  void removeBy(String userId);

  /** Trims the posts below a {@code seq}, as {@code historySize} does. Members are not told. */
  void removeBefore(long seq);
}
