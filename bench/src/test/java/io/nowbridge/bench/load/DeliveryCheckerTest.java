package io.nowbridge.bench.load;

import static org.assertj.core.api.Assertions.assertThat;

import org.junit.jupiter.api.Test;

class DeliveryCheckerTest {
  private final DeliveryChecker checker = new DeliveryChecker(new LoadShape(2, 2, 1), 2);

  @Test
  void aMessageIsInFlightUntilEveryMemberHasIt() {
    int message = checker.sent(0, 0, 0);
    assertThat(checker.arrived(message, 0, 0).reachedAll()).isFalse();
    assertThat(checker.counts()).isEqualTo(new DeliveryCounts(1, 1, 0, 0));
    assertThat(checker.arrived(message, 0, 1).reachedAll()).isTrue();
    assertThat(checker.counts().isExact()).isTrue();
  }

  @Test
  void aRepeatOrAStrayDoesNotMakeUpForALoss() {
    int message = checker.sent(0, 0, 0);
    checker.arrived(message, 0, 0);
    checker.arrived(message, 0, 0);
    checker.arrived(message, 1, 1);
    assertThat(checker.counts()).isEqualTo(new DeliveryCounts(1, 1, 2, 0));
  }

  @Test
  void orderCountsWithinOneSenderOnly() {
    int first = checker.sent(0, 0, 0);
    int second = checker.sent(0, 0, 0);
    int anotherSenders = checker.sent(0, 1, 0);
    checker.arrived(anotherSenders, 0, 0);
    checker.arrived(second, 0, 0);
    assertThat(checker.counts().reordered()).isZero();
    checker.arrived(first, 0, 0);
    assertThat(checker.counts().reordered()).isOne();
  }
}
