package io.nowbridge.impl.room.actor;

import io.nowbridge.impl.protocol.RoomTable;
import io.nowbridge.impl.room.listing.OwnListing;

/** Decides when a room leaves memory, when it must be woken, and when the store may forget it. */
final class RoomLifetime {
  /** Even an empty room stays loaded this long, so that a new channel's requests can arrive. */
  private static final long MIN_LOADED_TIME = 300;

  /** A room stays loaded if it would have to be woken within this time. */
  static final long WAKE_AHEAD = 3_000;

  private static final long SOONEST_REVIEW = 60_000;
  private static final long LATEST_REVIEW = 3_600_000;

  /** When the room last answered a request. */
  long askedAt;

  private final LoadedRoom loaded;
  private final PersistentState content;

  RoomLifetime(LoadedRoom loaded) {
    this.loaded = loaded;
    this.content = loaded.content;
    this.askedAt = loaded.wallTime();
  }

  long wakeAt() {
    return content.members.isEmpty() ? Math.min(workAt(), expiresAt()) : 0;
  }

  /**
   * When to wake a room that needs a higher version. That may have other options, so a node that
   * has it must work the time out again. While there is none, the room is looked at now and then.
   */
  long wakeAtForNewerVersion(long version) {
    if (!content.members.isEmpty() || loaded.features.cluster.canRun(loaded.key(), version)) {
      return 0;
    }
    long now = loaded.wallTime();
    long guess = Math.max(now + SOONEST_REVIEW, Math.min(wakeAt(), now + LATEST_REVIEW));
    return Math.min(guess, Math.min(content.alarms.nextAt(), loaded.features.wakeAt()));
  }

  long expiresAt() {
    return Math.max(unusedAt(), Math.max(content.callers.keepUntil(), loaded.features.keepUntil()));
  }

  /** When a listed room that has expired leaves its directory. Only then may it be removed. */
  long unlistAt() {
    if (loaded.features.listing.summary() == null) {
      return Long.MAX_VALUE;
    }
    return Math.max(
        unusedAt(), content.isBlank() ? content.usedAt + OwnListing.UNUSED_MATCH_TIMEOUT : 0);
  }

  /** When the room should leave memory, as things stand. */
  long unloadAt() {
    if (!content.members.isEmpty()) {
      return Long.MAX_VALUE;
    }
    long idleAt = plus(content.usedAt, loaded.options().getIdleTimeout());
    long at = Math.max(askedAt + MIN_LOADED_TIME, Math.min(idleAt, expiresAt()));
    long soon = plus(WAKE_AHEAD, Math.max(at, loaded.wallTime()));
    if (workAt() <= soon) {
      return Long.MAX_VALUE;
    }
    return expiresAt() <= soon ? Math.max(at, expiresAt()) : at;
  }

  private long workAt() {
    return Math.min(content.alarms.nextAt(), Math.min(loaded.features.wakeAt(), unlistAt()));
  }

  private long unusedAt() {
    if (!content.members.isEmpty()
        || content.alarms.size() > 0
        || content.tables.has(RoomTable.TASKS)) {
      return Long.MAX_VALUE;
    }
    return content.isBlank() ? 0 : plus(content.usedAt, loaded.options().getStoredTimeout());
  }

  private static long plus(long time, long span) {
    return span > Long.MAX_VALUE / 2 ? Long.MAX_VALUE : time + span;
  }
}
