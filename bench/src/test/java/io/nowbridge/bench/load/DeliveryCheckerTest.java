package io.nowbridge.bench.load;

import static org.assertj.core.api.Assertions.assertThat;

import org.junit.jupiter.api.Test;

class DeliveryCheckerTest {
  private final DeliveryChecker ledger = new DeliveryChecker(new LoadShape(2, 2, 1), 2);

  @Test
  void aMessageIsInFlightUntilEveryMemberHasIt() {
    int message = ledger.sent(0, 0, 0);
    assertThat(ledger.arrived(message, 0, 0).reachedAll()).isFalse();
    assertThat(ledger.account()).isEqualTo(new DeliveryCounts(1, 1, 0, 0));
    assertThat(ledger.arrived(message, 0, 1).reachedAll()).isTrue();
    assertThat(ledger.account().isExact()).isTrue();
  }

  @Test
  void aRepeatOrAStrayDoesNotMakeUpForALoss() {
    int message = ledger.sent(0, 0, 0);
    ledger.arrived(message, 0, 0);
    ledger.arrived(message, 0, 0);
    ledger.arrived(message, 1, 1);
    assertThat(ledger.account()).isEqualTo(new DeliveryCounts(1, 1, 2, 0));
  }

  @Test
  void orderCountsWithinOneSenderOnly() {
    int first = ledger.sent(0, 0, 0);
    int second = ledger.sent(0, 0, 0);
    int anotherSenders = ledger.sent(0, 1, 0);
    ledger.arrived(anotherSenders, 0, 0);
    ledger.arrived(second, 0, 0);
    assertThat(ledger.account().reordered()).isZero();
    ledger.arrived(first, 0, 0);
    assertThat(ledger.account().reordered()).isOne();
  }
}
