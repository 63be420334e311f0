package io.nowbridge;

import static org.assertj.core.api.Assertions.assertThat;
import static org.assertj.core.api.Assertions.assertThatThrownBy;

import com.tngtech.archunit.core.domain.JavaClass;
import com.tngtech.archunit.core.domain.JavaCodeUnit;
import com.tngtech.archunit.core.importer.ClassFileImporter;
import com.tngtech.archunit.core.importer.ImportOption;
import io.nowbridge.impl.runtime.HybridClock;
import io.nowbridge.impl.runtime.ManualMachine;
import io.nowbridge.impl.runtime.NodeGuard;
import java.io.IOException;
import java.io.UncheckedIOException;
import java.nio.file.Files;
import java.nio.file.Path;
import java.util.List;
import java.util.function.Predicate;
import java.util.regex.Pattern;
import java.util.stream.Stream;
import org.junit.jupiter.api.Test;

/**
 * A class whose comments say which lock or loop it needs must have that checked: by an assertion of
 * its own, or by one in a method that it calls directly.
 */
class LockRulesTest {
  private static final String RULE =
      "(?i)\\b(used|call|called|runs?|lives|guarded)\\b[^.;{}]{0,40}";

  private static final List<JavaClass> CLASSES =
      new ClassFileImporter()
              .withImportOption(ImportOption.Predefined.DO_NOT_INCLUDE_TESTS)
              .importPackages("io.nowbridge.impl")
              .stream()
              .toList();

  @Test
  void aChangeWithoutTheWholeLockFailsAnAssertion() {
    NodeGuard guard = new NodeGuard(new ManualMachine());
    HybridClock clock = new HybridClock(() -> 1);

    assertThat(guard.<Long>get(clock::next)).isPositive();
    assertThatThrownBy(clock::next).isInstanceOf(AssertionError.class);
    assertThatThrownBy(() -> guard.share(() -> clock.next() > 0))
        .isInstanceOf(AssertionError.class);
  }

  @Test
  void aClassThatNeedsTheNodesLockAssertsIt() {
    assertThat(
            unchecked(
                RULE + "(under|by|holding) the (node's |node |whole )?lock",
                "LockAssertions\\.is(Exclusive|Held|HeldFor)"))
        .as("These need `assert LockAssertions.isExclusive()` or `isHeld()`")
        .isEmpty();
  }

  @Test
  void aClassThatMustNotHoldTheNodesLockAssertsIt() {
    assertThat(
            unchecked(
                RULE + "(without|outside) the (node's |node )?lock", "LockAssertions\\.isFree"))
        .as("These need `assert LockAssertions.isFree()`")
        .isEmpty();
  }

  @Test
  void aClassThatIsConfinedToALoopAssertsIt() {
    assertThat(
            unchecked(
                "(?i)\\b(used|call|lives|touched|confined)( only)? (on|to) (the|its|one) [^.;]{0,25}"
                    + "(loop|context)",
                "[\\w$]+\\.(isCurrent|isCurrentContext|inEventLoop|inThread)"))
        .as("These need an assertion such as `assert loop.isCurrent()`")
        .isEmpty();
  }

  @Test
  void aClassWithAMonitorSaysWhatItGuards() {
    Pattern ownMonitor = Pattern.compile("synchronized (\\(this\\)|[^(])");

    assertThat(files(text -> ownMonitor.matcher(text).find() && !text.contains("@GuardedBy")))
        .as("These need @GuardedBy on the fields that their monitor guards")
        .isEmpty();
  }

  private static List<String> unchecked(String claim, String check) {
    Pattern checks = Pattern.compile(".*\\.(" + check + ")\\(.*");
    Pattern claims = Pattern.compile(claim);
    return files(text -> claims.matcher(text).find())
        .filter(file -> methodsAndTheirCallees(file).noneMatch(method -> asserts(method, checks)))
        .toList();
  }

  private static Stream<JavaCodeUnit> methodsAndTheirCallees(String file) {
    List<JavaCodeUnit> own =
        CLASSES.stream()
            .filter(type -> type.getName().equals(file) || type.getName().startsWith(file + "$"))
            .flatMap(type -> type.getCodeUnits().stream())
            .toList();
    return Stream.concat(
        own.stream(),
        own.stream()
            .flatMap(method -> method.getMethodCallsFromSelf().stream())
            .flatMap(call -> call.getTarget().resolveMember().stream()));
  }

  private static boolean asserts(JavaCodeUnit method, Pattern checks) {
    return method.getConstructorCallsFromSelf().stream()
            .anyMatch(call -> call.getTargetOwner().isEquivalentTo(AssertionError.class))
        && method.getMethodCallsFromSelf().stream()
            .anyMatch(call -> checks.matcher(call.getTarget().getFullName()).matches());
  }

  /** The top-level classes whose source matches, once its comments' line breaks are taken out. */
  private static Stream<String> files(Predicate<String> matches) {
    return CLASSES.stream()
        .filter(type -> type.isTopLevelClass() && !type.isInterface())
        .map(JavaClass::getName)
        .filter(name -> matches.test(sourceOf(name).replaceAll("\\s*\\n\\s*(\\*|//)?\\s*", " ")))
        .sorted();
  }

  private static String sourceOf(String className) {
    try {
      return Files.readString(Path.of("src/main/java", className.replace('.', '/') + ".java"));
    } catch (IOException e) {
      throw new UncheckedIOException(e);
    }
  }
}
