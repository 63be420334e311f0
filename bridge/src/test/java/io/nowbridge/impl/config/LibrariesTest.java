package io.nowbridge.impl.config;

import static org.assertj.core.api.Assertions.assertThat;

import io.vertx.core.internal.VertxInternal;
import org.junit.jupiter.api.Test;
import org.junit.jupiter.params.ParameterizedTest;
import org.junit.jupiter.params.provider.CsvSource;

class LibrariesTest {
  @ParameterizedTest
  @CsvSource({
    "4.5.30, true",
    "5.0.12, true",
    "5.1.5, true",
    "5.1.6, false",
    "5.1.10, false",
    "5.2.0-SNAPSHOT, false",
    "'', false"
  })
  void versionsAreComparedAsNumbers(String version, boolean tooOld) {
    assertThat(LibraryVersions.isBefore(version, "5.1.6")).isEqualTo(tooOld);
  }

  @Test
  void thisRunHasTheVersionsThatItAskedFor() {
    assertThat(LibraryVersions.problem()).isNull();
    assertThat(VertxInternal.version()).startsWith(System.getProperty("vertx.version", "5."));
    assertThat(Runtime.version().feature())
        .isGreaterThanOrEqualTo(Integer.getInteger("oldestJava", 17));
  }
}
