package io.nowbridge.impl.room.actor;

import io.nowbridge.impl.protocol.RoomOutput;
import io.nowbridge.impl.runtime.MemoryBudget;
import java.util.ArrayList;
import java.util.List;

/**
 * What a room with a {@code saveInterval} has published and not yet stored. A commit is due after
 * half of the interval, which leaves the store the other half. No output leaves during a commit, so
 * members are never further ahead of the store than that.
 */
final class UnsavedTurns {
  private static final long MAX_BYTES = 256 << 10;

  /** Small effects take several times their encoded size as objects. */
  private static final int HEAP_PER_BYTE = 6;

  private final long interval;
  private final MemoryBudget memory;
  private List<RoomOutput.Turn> turns = new ArrayList<>(0);
  private long bytes;
  private long dueAt = Long.MAX_VALUE;

  UnsavedTurns(long interval, MemoryBudget memory) {
    this.interval = interval;
    this.memory = memory;
  }

  /** When a commit must begin, by the monotonic clock. */
  long dueAt() {
    return dueAt;
  }

  long heapBytes() {
    return HEAP_PER_BYTE * bytes;
  }

  /** Notes that there is something for the next commit. */
  void changed(long now) {
    if (interval > 0) {
      dueAt = Math.min(dueAt, now + interval / 2);
    }
  }

  /** Keeps the turns for a later commit, and says so, if their output may leave before it. */
  boolean defer(PendingCommit pending, long now) {
    if (interval == 0 || dueAt <= now || !pending.mayLeaveUnsaved()) {
      return false;
    }
    long size = pending.turns.stream().mapToLong(RoomOutput.Turn::size).sum();
    // A commit frees these turns and trims the recent ones, so it comes early if memory is short.
    if (bytes + size > Math.min(MAX_BYTES, memory.cacheAllowance() / HEAP_PER_BYTE)) {
      return false;
    }
    turns.addAll(pending.turns);
    bytes += size;
    return true;
  }

  /** Takes all turns for a commit, which ends with these. */
  List<RoomOutput.Turn> takeWith(List<RoomOutput.Turn> latest) {
    List<RoomOutput.Turn> all = turns;
    all.addAll(latest);
    turns = new ArrayList<>(0);
    bytes = 0;
    dueAt = Long.MAX_VALUE;
    return all;
  }
}
