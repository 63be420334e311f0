package io.nowbridge.impl.room.actor;

import io.nowbridge.NowException;
import io.nowbridge.impl.protocol.RoomTable;
import io.nowbridge.impl.room.history.HistoryMiss;
import io.nowbridge.impl.room.table.RetrySchedule;
import io.nowbridge.impl.room.table.TableHost;
import io.nowbridge.impl.room.table.TableWriter;
import io.nowbridge.impl.room.tell.Tell;
import io.nowbridge.impl.store.RoomStore;
import io.nowbridge.impl.wire.MessageFields;
import java.util.HexFormat;
import java.util.List;
import java.util.function.Predicate;
import org.jspecify.annotations.Nullable;

/**
 * The refused tells and ended tasks whose {@code onRefused} or {@code onFinished} is still to run.
 */
final class PendingOutcomes {
  private static final String TASK = "task ";
  private static final long FIRST_RETRY = 1_000;
  private static final long LONGEST_RETRY = 256_000;

  sealed interface Outcome {}

  record Refusal(RoomStore.Key target, Tell tell, NowException why) implements Outcome {}

  record TaskEnd(String id, String name, @Nullable Object value, @Nullable NowException error)
      implements Outcome {}

  private final TableHost room;
  private final RetrySchedule schedule = new RetrySchedule();

  PendingOutcomes(TableHost room) {
    this.room = room;
    room.tables().rows(RoomTable.OUTCOMES).keySet().forEach(this::written);
  }

  void refused(RoomStore.Key target, Tell tell, NowException why) {
    // The keys sort as the numbers do, so that refusals run in the order of their tells.
    String key = "tell " + HexFormat.of().toHexDigits(tell.number());
    room.set(RoomTable.OUTCOMES, key, List.of(target.type(), target.id(), tell.toTree(), why));
  }

  void ended(
      TableWriter writer,
      String id,
      String name,
      @Nullable Object value,
      @Nullable NowException error) {
    writer.set(RoomTable.OUTCOMES, TASK + id, MessageFields.row(id, name, value, error));
  }

  void dropTasks(TableWriter writer) {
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

  /** Runs the next that is due, if any. The handler says whether it took effect. */
  boolean runNext(Predicate<Outcome> handler) {
    String key = schedule.take(room.wallTime());
    if (key == null) {
      return false;
    }
    boolean tookEffect;
    try {
      tookEffect = handler.test(read(key));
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

  private Outcome read(String key) {
    MessageFields row = MessageFields.of(room.tables().get(RoomTable.OUTCOMES, key));
    return key.startsWith(TASK)
        ? new TaskEnd(row.text(0), row.text(1), row.get(2), row.optionalError(3))
        : new Refusal(
            new RoomStore.Key(row.text(0), row.text(1)), Tell.read(row.fields(2)), row.error(3));
  }
}
