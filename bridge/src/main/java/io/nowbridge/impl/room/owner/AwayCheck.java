package io.nowbridge.impl.room.owner;

import io.nowbridge.impl.room.actor.RoomJob;
import io.nowbridge.impl.runtime.Countdown;
import io.nowbridge.impl.runtime.LockAssertions;
import io.nowbridge.impl.runtime.NodeContext;
import java.util.Map;
import java.util.function.BiConsumer;
import java.util.function.Consumer;

/**
 * Ends the members of a room that are away and will not return. Used under the lock.
 *
 * <p>The owner looks them up in the client directory, and ends one that no peer knows. A join waits
 * briefly for that, so that a dead session takes no place.
 */
record AwayCheck(
    NodeContext nodeContext,
    BiConsumer<String, Consumer<Boolean>> checkSession,
    Consumer<RoomJob> room) {
  /** Checks come twice a second, and the end must be saved within the promised time. */
  private static final long MARGIN = 1_000;

  /**
   * @param away each member that is away, with the time since
   * @param newestJoin the newest join that waits for this check, or 0
   */
  void run(Map<String, Long> away, long newestJoin) {
    assert LockAssertions.isExclusive();
    Countdown checks =
        new Countdown(
            () -> {
              if (newestJoin != 0) {
                room.accept(new RoomJob.AwayChecked(newestJoin));
              }
            });
    away.forEach((client, awayFor) -> endIfGone(client, awayFor, checks.expect()));
    checks.start();
  }

  private void endIfGone(String client, long awayFor, Runnable done) {
    Consumer<Boolean> finish =
        hasEnded -> {
          if (hasEnded) {
            room.accept(new RoomJob.Gone(client));
          }
          done.run();
        };
    if (awayFor > nodeContext.settings().retention() - MARGIN) {
      // Its session lives, but its page has not come back to this room.
      finish.accept(true);
    } else {
      checkSession.accept(client, finish);
    }
  }
}
