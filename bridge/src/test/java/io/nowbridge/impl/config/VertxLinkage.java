package io.nowbridge.impl.config;

import static org.assertj.core.api.Assertions.assertThat;

import com.tngtech.archunit.core.domain.AccessTarget.CodeUnitAccessTarget;
import com.tngtech.archunit.core.domain.JavaAccess;
import com.tngtech.archunit.core.domain.JavaClass;
import com.tngtech.archunit.core.importer.ClassFileImporter;
import com.tngtech.archunit.core.importer.ImportOption;
import java.lang.reflect.Method;
import java.util.List;
import java.util.stream.Stream;
import org.junit.jupiter.api.Test;

/**
 * Links the compiled classes against another Vert.x, to find what only a rare path would meet. Only
 * deploy/test-versions runs it, since on the usual version the compiler has done the same.
 */
class VertxLinkage {
  /** The JVM links a method by its return type too. */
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
