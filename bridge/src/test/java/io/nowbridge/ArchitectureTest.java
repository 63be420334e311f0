package io.nowbridge;

import static com.tngtech.archunit.core.domain.JavaModifier.PROTECTED;
import static com.tngtech.archunit.core.domain.JavaModifier.PUBLIC;
import static com.tngtech.archunit.library.dependencies.SlicesRuleDefinition.slices;
import static org.assertj.core.api.Assertions.assertThat;

import com.tngtech.archunit.core.domain.JavaClass;
import com.tngtech.archunit.core.domain.JavaClasses;
import com.tngtech.archunit.core.domain.properties.HasModifiers;
import com.tngtech.archunit.core.importer.ClassFileImporter;
import com.tngtech.archunit.core.importer.ImportOption;
import java.util.List;
import java.util.stream.Stream;
import org.junit.jupiter.api.Test;

class ArchitectureTest {
  private static final JavaClasses CLASSES =
      new ClassFileImporter()
          .withImportOption(ImportOption.Predefined.DO_NOT_INCLUDE_TESTS)
          .importPackages("io.nowbridge");

  private final List<JavaClass> api =
      CLASSES.stream().filter(type -> isVisible(type) && !isImpl(type)).toList();

  @Test
  void implPackagesHaveNoCycles() {
    slices().matching("io.nowbridge.impl.(**)").should().beFreeOfCycles().check(CLASSES);
  }

  @Test
  void onlyTwoPackagesArePublic() {
    assertThat(api)
        .extracting(JavaClass::getPackageName)
        .containsOnly("io.nowbridge", "io.nowbridge.client");
  }

  @Test
  void noPublicSignatureMentionsImpl() {
    for (JavaClass type : api) {
      Stream<JavaClass> supertypes =
          Stream.concat(type.getSuperclass().stream(), type.getInterfaces().stream())
              .flatMap(parent -> parent.getAllInvolvedRawTypes().stream());
      Stream<JavaClass> signatures =
          type.getMembers().stream()
              .filter(ArchitectureTest::isVisible)
              .flatMap(member -> member.getAllInvolvedRawTypes().stream());
      assertThat(Stream.concat(supertypes, signatures))
          .as(type.getName())
          .noneMatch(ArchitectureTest::isImpl);
    }
  }

  private static boolean isVisible(HasModifiers element) {
    return element.getModifiers().contains(PUBLIC) || element.getModifiers().contains(PROTECTED);
  }

  private static boolean isImpl(JavaClass type) {
    return type.getName().matches(".*\\.(impl|internal)\\..*");
  }
}
