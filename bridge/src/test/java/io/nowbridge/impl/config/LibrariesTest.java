package io.nowbridge.impl.config;

import static org.assertj.core.api.Assertions.assertThat;

import com.tngtech.archunit.core.domain.AccessTarget.CodeUnitAccessTarget;
import com.tngtech.archunit.core.domain.JavaAccess;
import com.tngtech.archunit.core.domain.JavaClass;
import com.tngtech.archunit.core.importer.ClassFileImporter;
import com.tngtech.archunit.core.importer.ImportOption;
import io.vertx.core.internal.VertxInternal;
import java.lang.reflect.Method;
import java.util.List;
import java.util.stream.Stream;
import org.junit.jupiter.api.Test;
import org.junit.jupiter.params.ParameterizedTest;
import org.junit.jupiter.params.provider.CsvSource;

/**
 * deploy/test-versions runs this on the oldest Vert.x too, with the classes as they were compiled.
 */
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
    assertThat(Libraries.isBefore(version, "5.1.6")).isEqualTo(tooOld);
  }

  @Test
  void thisRunHasTheVersionsThatItAskedFor() {
    assertThat(Libraries.problem()).isNull();
    assertThat(VertxInternal.version()).startsWith(System.getProperty("vertx.version", "5."));
    assertThat(Runtime.version().feature())
        .isGreaterThanOrEqualTo(Integer.getInteger("oldestJava", 17));
  }

  /** It finds what only a rare path would meet. The JVM links a method by its return type too. */
  @Test
  void everyMethodOfVertxThatIsCalledExistsInThisVersion() {
    List<CodeUnitAccessTarget> called =
        new ClassFileImporter()
                .withImportOption(ImportOption.Predefined.DO_NOT_INCLUDE_TESTS)
                .importPackages("io.nowbridge")
                .stream()
                .flatMap(type -> type.getAccessesFromSelf().stream())
                .map(JavaAccess::getTarget)
                .filter(target -> target.getOwner().getName().matches("io\\.(vertx|netty)\\..*"))
                .filter(CodeUnitAccessTarget.class::isInstance)
                .map(CodeUnitAccessTarget.class::cast)
                .toList();
    assertThat(called).isNotEmpty();
    assertThat(called.stream().filter(target -> !exists(target))).isEmpty();
  }

  private static boolean exists(CodeUnitAccessTarget target) {
    Class<?> owner = target.getOwner().reflect();
    List<?> parameters = target.getRawParameterTypes().stream().map(JavaClass::reflect).toList();
    if (target.getName().equals("<init>")) {
      return Stream.of(owner.getDeclaredConstructors())
          .anyMatch(constructor -> List.of(constructor.getParameterTypes()).equals(parameters));
    }
    return Stream.<Method[]>of(
            owner.getMethods(), owner.getDeclaredMethods(), Object.class.getMethods())
        .flatMap(Stream::of)
        .anyMatch(
            method ->
                method.getName().equals(target.getName())
                    && method.getReturnType() == target.getRawReturnType().reflect()
                    && List.of(method.getParameterTypes()).equals(parameters));
  }
}
