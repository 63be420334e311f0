package io.nowbridge.impl.room.actor;

import io.nowbridge.RoomOptions;
import io.nowbridge.impl.protocol.RoomLogEntry;
import io.nowbridge.impl.runtime.MemoryBudgets;
import io.nowbridge.impl.store.RoomStore;
import java.util.List;

/**
 * What a room's log adds up to, for a reader that does not own the room and may lack its code.
 *
 * @param savedAt the time of its last commit
 */
public record ReplayedRoomLog(RoomLogEntry.Snapshot snapshot, long usedAt, long savedAt) {
  /** Throws a NowException if the log cannot be read. */
  public static ReplayedRoomLog of(
      RoomStore.Key key, List<RoomStore.Entry> log, MemoryBudgets memory) {
    RoomWriteAheadLog read = new RoomWriteAheadLog(key, "reader", new RoomOptions(), log, memory);
    return new ReplayedRoomLog(read.content.snapshot(), read.content.usedAt, read.lastAt());
  }
}
