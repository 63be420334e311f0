package io.nowbridge;

import org.jspecify.annotations.Nullable;

/** One attempt at work that a room has {@linkplain Room#start started}. Any thread may use it. */
public interface Task {
  /** It is the same at every attempt and never used again, so it serves as an idempotency key. */
  String id();

  /** The number of this attempt, from 1. */
  int attempt();

  /** Binds an argument, or throws {@code bad_argument}. A missing argument is null. */
  <T> @Nullable T arg(int index, Class<T> type);

  /** Whether the room has cancelled the task, was deleted, or has given this attempt up. */
  boolean isCancelled();

  /** The room that started the task. Its calls fail with {@code cancelled} once this attempt is. */
  RoomHandle room();
}
