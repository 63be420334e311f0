package io.nowbridge.impl.room.tell;

import io.nowbridge.NowException;
import io.nowbridge.impl.namespace.HeapSize;
import io.nowbridge.impl.protocol.RoomEffect;
import io.nowbridge.impl.protocol.RoomTable;
import io.nowbridge.impl.protocol.Tell;
import io.nowbridge.impl.room.common.InternalCall;
import io.nowbridge.impl.room.common.RoomErrors;
import io.nowbridge.impl.room.table.MessageRetrySchedule;
import io.nowbridge.impl.room.table.RoomSystemTables;
import io.nowbridge.impl.room.table.SystemTableHost;
import io.nowbridge.impl.room.table.SystemTableWriter;
import io.nowbridge.impl.store.RoomStore;
import io.nowbridge.impl.wire.ErrorCodes;
import io.nowbridge.impl.wire.Path;
import java.util.ArrayList;
import java.util.List;
import java.util.Map;
import java.util.concurrent.TimeUnit;
import java.util.function.Consumer;
import org.jspecify.annotations.Nullable;

/**
 * A room's unconfirmed tells. In {@link RoomTable#TELLS} each target has a queue, of which one
 * batch at a time is on its way. An empty queue means that the target has yet to hear that all is
 * settled.
 */
public final class TellOutbox {
  /** Tells this room from an earlier or later one with the same id, once it has told anything. */
  private static final String SENDER = "sender";

  private static final String LAST_NUMBER = "lastTell";
  private static final int MAX_UNDER_WAY = 256;
  private static final int MAX_BATCH = 256;
  private static final long MAX_BATCH_HEAP = 512 << 10;
  private static final long FIRST_PAUSE = 100;
  private static final long LONGEST_PAUSE = 8_000;

  /** A target is told that all is settled only after this long, since more tells often follow. */
  private static final long LINGER = 2_000;

  /** A call for the owner to make once the commit that it belongs to is stored. */
  public record Delivery(RoomStore.Key target, InternalCall call, List<@Nullable Object> args) {}

  private final SystemTableHost room;
  private final Consumer<Tell.Refusal> refusals;
  private final MessageRetrySchedule schedule = new MessageRetrySchedule();
  private int underWay;

  public TellOutbox(SystemTableHost room, Consumer<Tell.Refusal> refusals) {
    this.room = room;
    this.refusals = refusals;
    room.tables().rows(RoomTable.TELLS).keySet().forEach(target -> schedule.put(target, 0));
  }

  /** Throws {@code overloaded} if the application may not add a tell. */
  public void checkSpace() {
    long limit = RoomSystemTables.limit(room.options());
    if (room.tables().size(RoomTable.TELLS) + room.tables().size(RoomTable.OUTCOMES) >= limit) {
      throw RoomErrors.overloaded("A room may have " + limit + " bytes of unsent tells");
    }
  }

  public void add(
      SystemTableWriter writer,
      RoomStore.Key target,
      String function,
      List<@Nullable Object> args,
      Map<String, String> trace) {
    if (room.tables().get(RoomTable.META, SENDER) == null) {
      writer.set(RoomTable.META, SENDER, room.term());
    }
    long number = room.tables().number(LAST_NUMBER) + 1;
    writer.set(RoomTable.META, LAST_NUMBER, number);
    Tell tell = new Tell(number, function, args, trace);
    writer.set(RoomTable.TELLS, Path.of(nameOf(target), String.valueOf(number)), tell.toTree());
  }

  /** Hears of each write to the table that will be saved. */
  public void written(RoomEffect.Write write) {
    String target = write.path().key(0);
    if (write.edit() == RoomEffect.Edit.SET
        && !schedule.isTaken(target)
        && schedule.tries(target) == 0) {
      schedule.put(target, 0);
    }
  }

  public boolean hasUnsent(RoomStore.Key target) {
    return !queue(nameOf(target)).isEmpty();
  }

  public int unsentCount() {
    return room.tables().rows(RoomTable.TELLS).keySet().stream()
        .mapToInt(it -> queue(it).size())
        .sum();
  }

  /** When a commit is needed, so that more can be sent. */
  public long dueAt() {
    return underWay >= MAX_UNDER_WAY ? MessageRetrySchedule.NEVER : schedule.nextAt();
  }

  /** When a next owner would have something to send. */
  public long wakeAt() {
    return underWay > 0 ? 0 : schedule.nextAt();
  }

  public long heapBytes() {
    return schedule.heapBytes();
  }

  /** Call when all changes so far are in the commit that has this stamp. */
  public void takeDue(long stamp, List<Delivery> into) {
    long now = room.wallTime();
    for (String target; underWay < MAX_UNDER_WAY && (target = schedule.take(now)) != null; ) {
      underWay++;
      String sender = String.valueOf(room.tables().get(RoomTable.META, SENDER));
      into.add(
          queue(target).isEmpty()
              ? new Delivery(
                  keyOf(target),
                  InternalCall.SETTLED,
                  new Tell.Settled(sender, stamp, room.tables().number(LAST_NUMBER)).toTree())
              : new Delivery(
                  keyOf(target),
                  InternalCall.DELIVER,
                  new Tell.Batch(sender, stamp, batch(target)).toTree()));
    }
  }

  /** Takes the target's answer. The call may have failed for any reason, and is then made again. */
  public void answered(Delivery delivery, @Nullable Object answer, @Nullable NowException error) {
    underWay--;
    String target = nameOf(delivery.target);
    boolean isSettled = delivery.call == InternalCall.SETTLED;
    if (error != null || (!isSettled && !settle(target, Tell.Receipt.read(answer)))) {
      schedule.backOff(target, room.wallTime(), FIRST_PAUSE, LONGEST_PAUSE);
      if (!isSettled) {
        schedule.logIfStuck(
            target,
            TimeUnit.MILLISECONDS.toNanos(room.wallTime()),
            () ->
                "Tells of the room %s wait for the room %s: %s"
                    .formatted(
                        RoomErrors.name(room.key()),
                        RoomErrors.name(delivery.target),
                        error == null
                            ? "it cannot take them now"
                            : ErrorCodes.quote(String.valueOf(error.getMessage()))));
      }
    } else if (!queue(target).isEmpty()) {
      schedule.put(target, 0);
    } else if (isSettled) {
      schedule.remove(target);
      room.lazily().remove(RoomTable.TELLS, target);
    } else {
      schedule.put(target, room.wallTime() + LINGER);
    }
  }

  /** Removes the tells that the target has run, and says whether there were any. */
  private boolean settle(String target, Tell.Receipt answer) {
    List<Tell> settled =
        queue(target).values().stream()
            .map(Tell::read)
            .takeWhile(tell -> tell.number() <= answer.last())
            .toList();
    for (Tell tell : settled) {
      String number = String.valueOf(tell.number());
      room.lazily().remove(RoomTable.TELLS, target, number);
      if (answer.refusals().get(number) instanceof NowException why) {
        refusals.accept(new Tell.Refusal(keyOf(target).type(), keyOf(target).id(), tell, why));
      }
    }
    return !settled.isEmpty();
  }

  private List<Tell> batch(String target) {
    List<Tell> batch = new ArrayList<>();
    long heap = 0;
    for (Object row : queue(target).values()) {
      if (batch.size() == MAX_BATCH || heap >= MAX_BATCH_HEAP) {
        break;
      }
      batch.add(Tell.read(row));
      heap += HeapSize.of(row);
    }
    return batch;
  }

  private Map<String, @Nullable Object> queue(String target) {
    return room.tables().object(RoomTable.TELLS, target);
  }

  private static String nameOf(RoomStore.Key target) {
    return target.type() + "/" + target.id();
  }

  private static RoomStore.Key keyOf(String target) {
    int slash = target.indexOf('/');
    return new RoomStore.Key(target.substring(0, slash), target.substring(slash + 1));
  }
}
