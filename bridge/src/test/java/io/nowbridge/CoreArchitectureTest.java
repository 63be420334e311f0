package io.nowbridge;

import static java.util.stream.Collectors.toSet;
import static org.assertj.core.api.Assertions.assertThat;

import com.tngtech.archunit.core.domain.Dependency;
import com.tngtech.archunit.core.domain.JavaClass;
import com.tngtech.archunit.core.importer.ClassFileImporter;
import com.tngtech.archunit.core.importer.ImportOption;
import java.nio.file.Files;
import java.nio.file.Path;
import java.util.ArrayDeque;
import java.util.HashMap;
import java.util.List;
import java.util.Map;
import java.util.Set;
import java.util.TreeSet;
import java.util.regex.Pattern;
import java.util.stream.Stream;
import org.junit.jupiter.api.Test;

/** Keeps the implementation in the shape that docs/architecture.md describes. */
class CoreArchitectureTest {
  private static final String IMPL = "io.nowbridge.impl.";
  private static final int MAX_CYCLE = 6;

  /** A package imports only those before it. */
  private static final List<String> ORDER =
      List.of(
          ("wire value typed namespace config runtime protocol link limit store directory app"
                  + " session route call group room move page node api transport vertx"
                  + " client metrics inspector transfer http typescript")
              .split(" "));

  /** The outside world, which the simulator replaces, and what else differs from run to run. */
  private static final Pattern NOT_FOR_THE_CORE =
      Pattern.compile(
          String.join(
              "|",
              "java\\.lang\\.System\\.(nanoTime|currentTimeMillis|identityHashCode).*",
              "java\\.time\\.(\\w+\\.now|Clock\\.).*",
              "java\\..*(Random|randomUUID|\\.random\\().*",
              "java\\.lang\\.Thread\\.(?!holdsLock).*",
              "java\\.util\\.concurrent\\..*(Executor|Async\\(|orTimeout|OnTimeout).*",
              "java\\.util\\.(Set|Map)\\.copyOf.*",
              "io\\.vertx\\.core\\.(Vertx|Context|eventbus|net|http|internal\\.[A-Z]).*"));

  private static final List<JavaClass> CLASSES =
      new ClassFileImporter()
              .withImportOption(ImportOption.Predefined.DO_NOT_INCLUDE_TESTS)
              .importPackages("io.nowbridge.impl")
              .stream()
              .toList();

  @Test
  void everyPackageHasItsPlaceAndSaysWhatItIsFor() {
    for (String name : CLASSES.stream().map(CoreArchitectureTest::packageOf).collect(toSet())) {
      assertThat(ORDER).contains(name);
      assertThat(
              Files.exists(Path.of("src/main/java/io/nowbridge/impl", name, "package-info.java")))
          .as("package-info of " + name)
          .isTrue();
    }
  }

  @Test
  void aPackageImportsOnlyThoseBeforeIt() {
    assertThat(dependencies(CLASSES.stream()))
        .filteredOn(edge -> rank(edge.getTargetClass()) > rank(edge.getOriginClass()))
        .isEmpty();
  }

  @Test
  void nothingBeforeTheNodePackageNamesNode() {
    assertThat(dependencies(between("wire", "page")))
        .filteredOn(edge -> edge.getTargetClass().getName().equals(IMPL + "node.Node"))
        .isEmpty();
  }

  @Test
  void theCoreUsesNoSystemClockRandomSourceThreadOrEventBus() {
    assertThat(between("runtime", "api").flatMap(type -> type.getAccessesFromSelf().stream()))
        .filteredOn(access -> NOT_FOR_THE_CORE.matcher(access.getTarget().getFullName()).matches())
        .isEmpty();
  }

  @Test
  void inTheCoreOnlyTheProtocolReadsFieldsByPosition() {
    assertThat(dependencies(between("link", "vertx")))
        .filteredOn(edge -> edge.getTargetClass().getName().equals(IMPL + "wire.MessageFields"))
        .isEmpty();
  }

  /** Nested classes count with their file, and so a sealed type with its cases. */
  @Test
  void noCycleHasMoreThanSixClasses() {
    Map<String, Set<String>> uses = new HashMap<>();
    dependencies(CLASSES.stream())
        .forEach(
            edge ->
                uses.computeIfAbsent(fileOf(edge.getOriginClass()), file -> new TreeSet<>())
                    .add(fileOf(edge.getTargetClass())));
    Map<String, Set<String>> reached = new HashMap<>();
    uses.keySet().forEach(file -> reached.put(file, reachedFrom(file, uses)));
    Set<List<String>> cycles =
        reached.keySet().stream()
            .map(
                file ->
                    reached.get(file).stream()
                        .filter(other -> reached.getOrDefault(other, Set.of()).contains(file))
                        .toList())
            .collect(toSet());

    assertThat(cycles).filteredOn(cycle -> cycle.size() > MAX_CYCLE).isEmpty();
  }

  private static Set<String> reachedFrom(String start, Map<String, Set<String>> uses) {
    Set<String> reached = new TreeSet<>();
    for (ArrayDeque<String> next = new ArrayDeque<>(List.of(start)); !next.isEmpty(); ) {
      uses.getOrDefault(next.remove(), Set.of()).stream().filter(reached::add).forEach(next::add);
    }
    return reached;
  }

  private static Stream<JavaClass> between(String first, String last) {
    return CLASSES.stream()
        .filter(type -> rank(type) >= ORDER.indexOf(first) && rank(type) <= ORDER.indexOf(last));
  }

  private static Stream<Dependency> dependencies(Stream<JavaClass> origins) {
    return origins
        .flatMap(type -> type.getDirectDependenciesFromSelf().stream())
        .filter(edge -> edge.getTargetClass().getName().startsWith(IMPL));
  }

  private static String packageOf(JavaClass type) {
    return type.getPackageName().substring(IMPL.length()).replaceAll("\\..*", "");
  }

  private static int rank(JavaClass type) {
    return ORDER.indexOf(packageOf(type));
  }

  private static String fileOf(JavaClass type) {
    return type.getName().substring(IMPL.length()).replaceAll("\\$.*", "");
  }
}
