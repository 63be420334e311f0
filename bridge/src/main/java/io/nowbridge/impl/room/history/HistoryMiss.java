package io.nowbridge.impl.room.history;

import org.jspecify.annotations.Nullable;

/** Ends a handler that needs posts from the store. It is an Error so that few handlers catch it. */
public final class HistoryMiss extends Error {
  private static final long serialVersionUID = 1;

  /** What to load: the posts of a range, or, with a user, the numbers of all that user's in it. */
  public record Need(PostRange range, @Nullable String userId) {}

  public final transient Need need;

  HistoryMiss(Need need) {
    super("The handler will run again once the history is loaded", null, false, false);
    this.need = need;
  }
}
