package io.nowbridge.impl.limit;

import static org.assertj.core.api.Assertions.assertThat;

import java.util.ArrayDeque;
import java.util.Random;
import org.junit.jupiter.params.ParameterizedTest;
import org.junit.jupiter.params.provider.CsvSource;

class SlidingWindowTest {
  @ParameterizedTest
  @CsvSource({"1,1", "5,1000", "32,100", "33,7", "33,64", "100,1001", "1000,3200"})
  void noPeriodHasMoreThanTheCountAndARefusalIsAtMostASliceTooLong(int count, long period) {
    SlidingWindow window = new SlidingWindow(count, period);
    long slack = count <= 32 ? 0 : period / 32 + 1;
    ArrayDeque<Long> passed = new ArrayDeque<>();
    Random random = new Random(count);
    long now = 0;
    int refusals = 0;
    for (int i = 0; i < 5_000; i++) {
      now += random.nextInt(3) == 0 ? random.nextLong(2 + 3 * period / count) : 0;
      long wait = window.use(now);
      if (wait > 0) {
        refusals++;
        assertThat(passed.size()).isEqualTo(count);
        long exact = passed.element() + period - now;
        assertThat(wait).isBetween(exact, exact + slack);
        if (random.nextInt(10) > 0) {
          continue;
        }
        now += wait;
        assertThat(window.use(now)).as("after the wait").isZero();
      }
      if (passed.size() == count) {
        assertThat(now - passed.remove()).isGreaterThanOrEqualTo(period);
      }
      passed.add(now);
      assertThat(window.emptyAt()).isEqualTo(now + period);
    }
    assertThat(refusals).isPositive();
  }
}
