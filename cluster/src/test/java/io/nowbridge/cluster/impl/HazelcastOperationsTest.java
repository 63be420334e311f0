package io.nowbridge.cluster.impl;

import static org.assertj.core.api.Assertions.assertThat;

import java.time.Duration;
import java.util.concurrent.CompletionStage;
import java.util.concurrent.TimeoutException;
import java.util.concurrent.locks.LockSupport;
import org.junit.jupiter.api.Test;

class HazelcastOperationsTest {
  private static final Duration PATIENCE = Duration.ofSeconds(30);

  @Test
  void callsThatNeverReturnFailAndLeaveTheWorkersFree() {
    HazelcastOperations operations = new HazelcastOperations();
    for (int i = 0; i < 6; i++) {
      CompletionStage<String> stuck =
          operations.callWithin(Duration.ofMillis(20), HazelcastOperationsTest::block);
      assertThat(stuck)
          .failsWithin(PATIENCE)
          .withThrowableThat()
          .withCauseInstanceOf(TimeoutException.class);
    }
    assertThat(operations.callWithin(PATIENCE, () -> "ok"))
        .succeedsWithin(PATIENCE)
        .isEqualTo("ok");
    operations.close();
  }

  private static String block() {
    while (!Thread.currentThread().isInterrupted()) {
      LockSupport.park();
    }
    return "interrupted";
  }
}
