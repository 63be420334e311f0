package io.nowbridge.impl.room.actor;

import io.nowbridge.NowException;
import io.nowbridge.TaskResult;
import io.nowbridge.impl.protocol.TaskRecords;
import io.nowbridge.impl.value.Values;
import org.jspecify.annotations.Nullable;

/** The end of a task, as the room's logic sees it. */
record FinishedTask(TaskRecords.Result end, Values binder) implements TaskResult {
  @Override
  public String id() {
    return end.id();
  }

  @Override
  public String name() {
    return end.name();
  }

  @Override
  public <T> @Nullable T value(Class<T> type) {
    return end.error() != null ? null : binder.fromTree(end.value(), type);
  }

  @Override
  public @Nullable NowException error() {
    return end.error();
  }
}
