package io.nowbridge.impl.value;

import static org.assertj.core.api.Assertions.assertThat;

import java.util.OptionalLong;
import java.util.stream.LongStream;
import org.junit.jupiter.api.Test;

class LogRateLimiterTest {
  @Test
  void tenEntriesASecondAreLoggedAndTheRestCounted() {
    LogRateLimiter budget = new LogRateLimiter();
    assertThat(LongStream.range(0, 25).mapToObj(budget::take).filter(OptionalLong::isPresent))
        .hasSize(10);
    assertThat(budget.take(1_000_000_000)).hasValue(15);
    assertThat(budget.take(1_000_000_001)).hasValue(0);
  }
}
