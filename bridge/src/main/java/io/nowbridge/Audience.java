package io.nowbridge;

import org.jspecify.annotations.Nullable;

/**
 * Some of a room's members: all pages of one user, or one page. Use it only inside a handler. See
 * {@link Room#user} and {@link Room#member}.
 */
public interface Audience {
  /**
   * Shows a part of {@link Room#hidden()} to this audience, as a variable at the same path, until
   * it is concealed. The value need not exist yet. Throws {@code bad_argument} if the path is
   * public, and {@code not_member} for a client that is neither a member nor joining.
   */
  void reveal(String path);

  /** Undoes the {@link #reveal} of exactly this path, if there was one. */
  void conceal(String path);

  /** As {@link Room#send}, for this audience alone. */
  void send(String path, @Nullable Object... args);

  /** The user's id. It is null for a member that has none, and for a client that is no member. */
  @Nullable String userId();

  /** Whether no page of this audience is connected to the room. */
  boolean isAway();
}
