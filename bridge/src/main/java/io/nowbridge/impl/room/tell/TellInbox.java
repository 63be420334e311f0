package io.nowbridge.impl.room.tell;

import io.nowbridge.NowException;
import io.nowbridge.impl.namespace.HeapSize;
import io.nowbridge.impl.protocol.RoomTable;
import io.nowbridge.impl.protocol.Tell;
import io.nowbridge.impl.protocol.Tell.Receipt;
import io.nowbridge.impl.room.common.RoomErrors;
import io.nowbridge.impl.room.table.RoomSystemTables;
import io.nowbridge.impl.room.table.SystemTableHost;
import io.nowbridge.impl.wire.ErrorCodes;
import java.util.LinkedHashMap;
import java.util.List;
import java.util.Map;
import java.util.Objects;
import org.jspecify.annotations.Nullable;

/** Runs the tells that reach a room, each once, and keeps a receipt for each sender. */
public final class TellInbox {
  /** The highest stamp of a receipt that was forgotten. */
  private static final String FLOOR = "tellFloor";

  /** A batch with an older stamp is refused, because the room may have been removed since. */
  private static final long MAX_AGE = 60_000;

  /** Settled receipts stay this long, so that the floor lags behind the clock of every sender. */
  private static final long RETENTION = 30_000;

  private static final long SHORTEST_RETENTION = 1_000;
  private static final long MAX_REFUSALS_HEAP = 64 << 10;

  /** Runs one tell. */
  public interface Handler {
    /** False if the room has no space for the tell now, so that it must be sent again. */
    boolean admits(Tell tell);

    /** Returns what the handler threw, or null if it took effect. */
    @Nullable NowException run(String sender, Tell tell);
  }

  private final SystemTableHost room;
  private int unsettled;
  private long newestSettled;
  private long forgotAt;

  public TellInbox(SystemTableHost room) {
    this.room = room;
    newestSettled = room.tables().number(FLOOR);
    for (Object row : room.tables().rows(RoomTable.RECEIPTS).values()) {
      long settledAt = Receipt.read(row).settledAt();
      unsettled += settledAt == 0 ? 1 : 0;
      newestSettled = Math.max(newestSettled, settledAt);
    }
  }

  /**
   * Answers with the number of the last tell that has run, and the errors among those asked for.
   */
  public Object deliver(Tell.Batch batch, Handler handler) {
    String sender = batch.sender();
    Receipt old = find(sender);
    if (old == null) {
      admitSender(batch.stamp());
    }
    List<Tell> tells = batch.tells();
    long before = old == null ? 0 : old.last();
    long last = before;
    Map<String, @Nullable Object> refusals =
        new LinkedHashMap<>(old == null ? Map.of() : old.refusals());
    refusals.keySet().removeIf(number -> Long.parseLong(number) < tells.get(0).number());
    long refusalsHeap = HeapSize.of(refusals);
    try {
      for (Tell tell : tells) {
        if (tell.number() <= last) {
          continue;
        }
        if (refusalsHeap > MAX_REFUSALS_HEAP
            || (last > before && room.isFull())
            || !handler.admits(tell)) {
          break;
        }
        NowException error = handler.run(sender, tell);
        last = tell.number();
        if (error != null) {
          refusals.put(String.valueOf(last), error);
          refusalsHeap += HeapSize.of(error);
        }
      }
    } finally {
      // A handler that waits for the history ends the batch early, and the batch then runs again.
      if (last > before) {
        unsettled += old == null || old.settledAt() != 0 ? 1 : 0;
        room.set(RoomTable.RECEIPTS, sender, new Receipt(last, 0, refusals).toTree());
      }
    }
    return new Receipt(last, 0, refusals).toTree();
  }

  public void settled(Tell.Settled news) {
    Receipt old = find(news.sender());
    if (old != null && old.settledAt() == 0 && old.last() <= news.upTo()) {
      unsettled--;
      newestSettled = Math.max(newestSettled, news.stamp());
      room.set(
          RoomTable.RECEIPTS,
          news.sender(),
          new Receipt(old.last(), news.stamp(), Map.of()).toTree());
    }
  }

  /** Until when the store must keep the room, however empty it is. */
  public long keepUntil() {
    return unsettled > 0 ? Long.MAX_VALUE : newestSettled == 0 ? 0 : newestSettled + 2 * MAX_AGE;
  }

  public void cleanUp() {
    forgetSettled(RETENTION);
  }

  private void admitSender(long stamp) {
    long limit = RoomSystemTables.limit(room.options());
    if (room.tables().size(RoomTable.RECEIPTS) >= limit
        && room.wallTime() - forgotAt >= SHORTEST_RETENTION) {
      forgetSettled(SHORTEST_RETENTION);
    }
    if (room.tables().size(RoomTable.RECEIPTS) >= limit) {
      throw RoomErrors.overloaded("Too many rooms are telling this one");
    }
    if (stamp <= room.tables().number(FLOOR) || stamp < room.wallTime() - MAX_AGE) {
      throw new NowException(
          ErrorCodes.EXPIRED, "The batch is too old, or the nodes' clocks differ");
    }
  }

  private void forgetSettled(long age) {
    forgotAt = room.wallTime();
    long floor = room.tables().number(FLOOR);
    for (String sender : List.copyOf(room.tables().rows(RoomTable.RECEIPTS).keySet())) {
      long settledAt = Objects.requireNonNull(find(sender)).settledAt();
      if (settledAt != 0 && settledAt < forgotAt - age) {
        floor = Math.max(floor, settledAt);
        room.lazily().remove(RoomTable.RECEIPTS, sender);
      }
    }
    if (floor > room.tables().number(FLOOR)) {
      room.lazily().set(RoomTable.META, FLOOR, floor);
    }
  }

  private @Nullable Receipt find(String sender) {
    Object row = room.tables().get(RoomTable.RECEIPTS, sender);
    return row == null ? null : Receipt.read(row);
  }
}
