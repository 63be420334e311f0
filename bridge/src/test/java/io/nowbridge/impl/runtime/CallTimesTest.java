package io.nowbridge.impl.runtime;

import static org.assertj.core.api.Assertions.assertThat;

import java.util.List;
import org.junit.jupiter.api.Test;

class CallTimesTest {
  @Test
  void aCallCountsUnderEachBoundThatItKept() {
    CallTimes times = new CallTimes();

    List.of(1_000_000L, 1_000_001L, 31_000_000_000L).forEach(times::add);

    assertThat(times.within().getMap())
        .containsEntry("1", 1L)
        .containsEntry("2", 2L)
        .containsEntry("30000", 2L);
    assertThat(times.count()).isEqualTo(3);
  }
}
