package io.nowbridge.impl.room;

import static org.assertj.core.api.Assertions.assertThat;

import io.vertx.core.Future;
import java.util.ArrayList;
import java.util.List;
import org.junit.jupiter.api.BeforeEach;
import org.junit.jupiter.api.Test;

/** Commits of many rooms share the writes to a store that asks for that. */
class GatheringTest extends WithRooms {
  private static final int CALLS = 1_000;

  @BeforeEach
  void askForBatches() {
    store.gatherMillis = 5;
    register();
  }

  @Test
  void fiftyRoomsThatCommitTwentyTimesASecondShareTheirWrites() {
    assertThat(longestWaitAmong(50)).isBetween(1, 5);
    assertThat(stat("storeWrites")).isLessThan(CALLS / 4);
  }

  @Test
  void aFewRoomsNeverWaitHoweverOftenTheyCommit() {
    assertThat(longestWaitAmong(7)).isZero();
  }

  @Test
  void aCommitAfterALullDoesNotWait() {
    longestWaitAmong(50);
    machine.advance(100);

    assertThat(run(room -> room.set("late", true))).isNull();
  }

  /** Calls the rooms in turn, one each millisecond. */
  private int longestWaitAmong(int rooms) {
    List<Future<Integer>> unanswered = new ArrayList<>();
    int longest = 0;
    for (int i = 0; i < CALLS; i++) {
      unanswered.add(server.room("table", String.valueOf(i % rooms)).call("add", Integer.class));
      machine.settle();
      unanswered.removeIf(Future::succeeded);
      longest = Math.max(longest, unanswered.size());
      machine.advance(1);
    }
    return longest;
  }
}
