package io.nowbridge.impl.room.actor;

import io.nowbridge.impl.protocol.RoomTable;
import io.nowbridge.impl.protocol.TaskRecords;
import io.nowbridge.impl.protocol.Tell;
import io.nowbridge.impl.room.history.HistoryMiss;
import io.nowbridge.impl.room.table.MessageRetrySchedule;
import io.nowbridge.impl.room.table.SystemTableHost;
import io.nowbridge.impl.room.table.SystemTableWriter;
import io.nowbridge.impl.room.task.RoomTasks;
import java.util.HexFormat;
import java.util.function.Predicate;

/**
 * The refused tells and ended tasks whose {@code onRefused} or {@code onFinished} is still to run.
 */
final class PendingOutcomeCallbacks {
  private static final String TASK = "task ";
  private static final long FIRST_RETRY = 1_000;
  private static final long LONGEST_RETRY = 256_000;

  private final SystemTableHost room;
  private final MessageRetrySchedule schedule = new MessageRetrySchedule();

  PendingOutcomeCallbacks(SystemTableHost room) {
    this.room = room;
    room.tables().rows(RoomTable.OUTCOMES).keySet().forEach(this::written);
  }

  void refused(Tell.Refusal refusal) {
    // The keys sort as the numbers do, so that refusals run in the order of their tells.
    String key = "tell " + HexFormat.of().toHexDigits(refusal.tell().number());
    room.set(RoomTable.OUTCOMES, key, refusal.toTree());
  }

  void ended(SystemTableWriter writer, TaskRecords.Result result) {
    writer.set(RoomTable.OUTCOMES, TASK + result.id(), result.toTree());
  }

  /** To the room, a task has not ended until {@code onFinished} has taken effect. */
  void cancelTask(SystemTableWriter writer, String id) {
    Object row = room.tables().get(RoomTable.OUTCOMES, TASK + id);
    if (row != null) {
      String name = TaskRecords.Result.read(row).name();
      ended(writer, new TaskRecords.Result(id, name, null, RoomTasks.cancelledByRoom()));
    }
  }

  void dropTasks(SystemTableWriter writer) {
    room.tables().rows(RoomTable.OUTCOMES).keySet().stream()
        .filter(key -> key.startsWith(TASK))
        .toList()
        .forEach(key -> writer.remove(RoomTable.OUTCOMES, key));
  }

  void written(String key) {
    if (room.tables().get(RoomTable.OUTCOMES, key) == null) {
      schedule.remove(key);
    } else {
      schedule.put(key, 0);
    }
  }

  long dueAt() {
    return schedule.nextAt();
  }

  /** Runs the next that is due, if any. A handler says whether it took effect. */
  boolean runNext(Predicate<Tell.Refusal> onRefused, Predicate<TaskRecords.Result> onFinished) {
    String key = schedule.take(room.wallTime());
    if (key == null) {
      return false;
    }
    boolean tookEffect;
    try {
      Object row = room.tables().get(RoomTable.OUTCOMES, key);
      tookEffect =
          key.startsWith(TASK)
              ? onFinished.test(TaskRecords.Result.read(row))
              : onRefused.test(Tell.Refusal.read(row));
    } catch (HistoryMiss miss) {
      schedule.put(key, 0);
      throw miss;
    }
    if (tookEffect) {
      room.remove(RoomTable.OUTCOMES, key);
    } else {
      schedule.backOff(key, room.wallTime(), FIRST_RETRY, LONGEST_RETRY);
    }
    return true;
  }
}
