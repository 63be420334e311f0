package io.nowbridge.impl.room.actor;

import io.nowbridge.impl.protocol.RoomTable;
import io.nowbridge.impl.value.CallResults;
import java.time.Duration;

/** The handlers that run first after a load: {@code onUpgrade}, and then {@code onResume}. */
final class AfterLoadHandlers {
  static final String VERSION = "version";

  private static final long UPGRADE_RETRY = 30_000;

  private final LoadedRoom loaded;
  private final int version;
  private final long pausedSince;
  private boolean mustResume;
  private long upgradeAt;

  AfterLoadHandlers(LoadedRoom loaded) {
    this.loaded = loaded;
    this.version = loaded.options().getVersion();
    this.mustResume = !loaded.content.members.isEmpty();
    // A quiet room commits nothing, so its last entry may be much older than its owner's death.
    long silence =
        mustResume ? loaded.features.cluster.silenceOf(loaded.roomLog.lastOwner()) : Long.MAX_VALUE;
    this.pausedSince = Math.max(loaded.roomLog.lastAt(), loaded.wallTime() - silence);
    if (storedVersion() < version && loaded.content.isBlank()) {
      loaded.lazily().set(RoomTable.META, VERSION, version);
    }
  }

  long storedVersion() {
    return Math.max(1, loaded.tables().number(VERSION));
  }

  /** When {@link #run} has something to do. */
  long dueAt() {
    return storedVersion() < version ? upgradeAt : mustResume ? 0 : Long.MAX_VALUE;
  }

  void run() {
    if (storedVersion() < version && upgradeAt <= loaded.now()) {
      upgrade();
    }
    if (mustResume && loaded.handlers.refusal == null) {
      Duration paused = Duration.ofMillis(Math.max(0, loaded.wallTime() - pausedSince));
      loaded.accept(loaded.handlers.resume(paused));
      mustResume = false;
    }
  }

  private void upgrade() {
    loaded.handlers.refusal = null;
    HandlerRunner.Outcome outcome = loaded.handlers.upgrade((int) storedVersion());
    if (outcome.error() == null) {
      loaded.accept(outcome);
      loaded.set(RoomTable.META, VERSION, version);
    } else {
      loaded.handlers.refusal = CallResults.internal();
      upgradeAt = loaded.now() + UPGRADE_RETRY;
    }
  }
}
