package io.nowbridge.impl.room.actor;

import io.nowbridge.impl.protocol.RoomLogEntry;
import java.util.LinkedHashMap;
import java.util.Map;
import org.jspecify.annotations.Nullable;

/**
 * Since when members have been away, by the wall clock. It is stored, so that a room that moves
 * does not count their absence afresh. An entry without it clears it, because a release that does
 * not know it cannot say who has come back.
 */
final class AwayTimes {
  private static final long BACK = 0;

  private final Map<String, Long> since = new LinkedHashMap<>(0);
  private final Map<String, Long> changes = new LinkedHashMap<>(0);

  @Nullable Long since(String member) {
    return since.get(member);
  }

  /** Says whether that is news. */
  boolean markAway(String member, long time) {
    boolean isNews = since.putIfAbsent(member, time) == null;
    if (isNews) {
      changes.put(member, time);
    }
    return isNews;
  }

  /** Says whether the member was marked. */
  boolean unmark(String member) {
    boolean wasMarked = since.remove(member) != null;
    if (wasMarked) {
      changes.put(member, BACK);
    }
    return wasMarked;
  }

  /** What the next entry of the log must say. */
  @Nullable Map<String, Long> takeChanges(boolean isSnapshot) {
    Map<String, Long> taken =
        since.isEmpty() ? null : new LinkedHashMap<>(isSnapshot ? since : changes);
    changes.clear();
    return taken;
  }

  void replay(RoomLogEntry record) {
    Map<String, Long> stored = record.away();
    if (stored == null || record.snapshot() != null) {
      since.clear();
    }
    if (stored != null) {
      stored.forEach(
          (member, time) -> since.compute(member, (same, old) -> time == BACK ? null : time));
    }
  }
}
