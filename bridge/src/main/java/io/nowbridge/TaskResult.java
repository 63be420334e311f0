package io.nowbridge;

import org.jspecify.annotations.Nullable;

/** How a task ended. See {@link RoomLogic#onFinished}. */
public interface TaskResult {
  /** What {@link Room#start} returned. */
  String id();

  String name();

  /**
   * The result, which is null if the task failed. Throws {@code bad_argument} if it does not fit.
   */
  <T> @Nullable T value(Class<T> type);

  /** Why the task failed, or null if it succeeded. */
  @Nullable NowException error();
}
