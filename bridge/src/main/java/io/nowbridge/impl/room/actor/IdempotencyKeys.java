package io.nowbridge.impl.room.actor;

import io.nowbridge.NowException;
import io.nowbridge.impl.protocol.KeyedResult;
import io.nowbridge.impl.protocol.RoomTable;
import io.nowbridge.impl.room.common.RoomErrors;
import io.nowbridge.impl.room.table.RoomSystemTables;
import io.nowbridge.impl.room.table.SystemTableHost;
import io.nowbridge.impl.runtime.MemoryBudgets;
import io.nowbridge.impl.wire.ErrorCodes;
import java.util.List;
import java.util.Set;
import java.util.concurrent.TimeUnit;
import org.jspecify.annotations.Nullable;

/** Keeps the outcome of each call that has an idempotency key, in the commit of its handler. */
final class IdempotencyKeys {
  private static final long RETENTION = TimeUnit.HOURS.toMillis(24);

  /** A full table is searched for expired keys at most this often. */
  private static final long SWEEP_INTERVAL = 1_000;

  /** These say nothing lasting about the request, so its repeat runs the handler again. */
  private static final Set<String> TRANSIENT =
      Set.of(
          ErrorCodes.INTERNAL,
          ErrorCodes.NO_SUCH_FUNCTION,
          ErrorCodes.NOT_SENT,
          ErrorCodes.OUTCOME_UNKNOWN,
          ErrorCodes.OVERLOADED,
          ErrorCodes.RATE_LIMITED,
          ErrorCodes.TIMEOUT,
          ErrorCodes.UNAVAILABLE);

  private final SystemTableHost room;
  private final MemoryBudgets memory;
  private long keepUntil;
  private long sweptAt;

  IdempotencyKeys(SystemTableHost room, MemoryBudgets memory) {
    this.room = room;
    this.memory = memory;
    for (Object row : room.tables().rows(RoomTable.KEYS).values()) {
      keepUntil = Math.max(keepUntil, KeyedResult.read(row).expiresAt());
    }
  }

  /** The earlier outcome, or null if the call is to run. Throws if it is refused. */
  @Nullable KeyedResult check(String key, String request) {
    KeyedResult known = find(key);
    if (known == null || known.expiresAt() <= room.wallTime()) {
      requireSpace();
      return null;
    }
    if (!known.request().equals(request)) {
      throw new NowException(
          "idempotency_key_reused",
          "This room has had this Idempotency-Key with another function or other arguments");
    }
    return known;
  }

  void record(String key, String request, @Nullable Object value, @Nullable NowException error) {
    if (error == null || !TRANSIENT.contains(error.code())) {
      long expiresAt = room.wallTime() + RETENTION;
      keepUntil = Math.max(keepUntil, expiresAt);
      room.set(RoomTable.KEYS, key, new KeyedResult(expiresAt, request, value, error).toTree());
    }
  }

  /** Until when the store must keep the room, however empty it is. */
  long keepUntil() {
    return keepUntil;
  }

  void cleanUp() {
    sweptAt = room.wallTime();
    for (String key : List.copyOf(room.tables().rows(RoomTable.KEYS).keySet())) {
      KeyedResult known = find(key);
      if (known != null && known.expiresAt() <= sweptAt) {
        room.lazily().remove(RoomTable.KEYS, key);
      }
    }
  }

  /** A key is never dropped before its time, so new ones are refused instead. */
  private void requireSpace() {
    RoomSystemTables tables = room.tables();
    long limit = RoomSystemTables.limit(room.options());
    if (tables.size(RoomTable.KEYS) >= limit && room.wallTime() - sweptAt >= SWEEP_INTERVAL) {
      cleanUp();
    }
    if (tables.size(RoomTable.KEYS) >= limit) {
      throw RoomErrors.overloaded(
          "A room may keep " + limit + " bytes of idempotency keys and results (maxStateSize)");
    }
    if (!memory.rooms.isFairShare(tables.heapBytes())) {
      throw memory.rooms.refuse("more idempotency keys");
    }
    if (memory.roomStore.bytes() > 0 && !memory.roomStore.isFairShare(tables.size())) {
      throw memory.roomStore.refuse("more idempotency keys");
    }
  }

  private @Nullable KeyedResult find(String key) {
    Object row = room.tables().get(RoomTable.KEYS, key);
    return row == null ? null : KeyedResult.read(row);
  }
}
