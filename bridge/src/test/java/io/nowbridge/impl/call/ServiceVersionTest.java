package io.nowbridge.impl.call;

import static org.assertj.core.api.Assertions.assertThat;
import static org.assertj.core.api.Assertions.assertThatThrownBy;

import org.junit.jupiter.api.Test;
import org.junit.jupiter.params.ParameterizedTest;
import org.junit.jupiter.params.provider.CsvSource;

class ServiceVersionTest {
  @ParameterizedTest
  @CsvSource({
    "1.x, 1.9.3, 2.0.0",
    "1, 1.0.0, 0.9.9",
    "1.2.x, 1.2.7, 1.3.0",
    "1.2.3, 1.2.3, 1.2.4",
    "^1.2.0, 1.10.0, 1.1.9",
    "^0.2.1, 0.2.5, 0.3.0",
    "~1.2.3, 1.2.9, 1.3.0"
  })
  void aRangeTakesOneVersionAndNotTheOther(String range, String inside, String outside) {
    assertThat(ServiceVersion.range(range))
        .accepts(ServiceVersion.parse(inside))
        .rejects(ServiceVersion.parse(outside));
  }

  @Test
  void aRangeThatIsNotUnderstoodIsNamed() {
    assertThatThrownBy(() -> ServiceVersion.range(">=1")).hasMessageContaining(">=1");
  }
}
