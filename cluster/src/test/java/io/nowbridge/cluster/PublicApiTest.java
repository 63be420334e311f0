package io.nowbridge.cluster;

import static org.assertj.core.api.Assertions.assertThat;

import io.nowbridge.NowServer;
import java.io.File;
import java.lang.reflect.Executable;
import java.lang.reflect.Field;
import java.lang.reflect.Member;
import java.lang.reflect.Modifier;
import java.lang.reflect.Type;
import java.nio.file.FileSystem;
import java.nio.file.FileSystems;
import java.nio.file.Files;
import java.nio.file.Path;
import java.util.Arrays;
import java.util.List;
import java.util.SortedSet;
import java.util.TreeSet;
import java.util.stream.Collectors;
import java.util.stream.Stream;
import org.junit.jupiter.api.Test;

/** Lives in this module because only here are both libraries on the class path. */
class PublicApiTest {
  private static final Path LISTING = Path.of("../docs/java-api.txt");
  private static final String HEADER =
      """
      # The public Java API. A test compares it with the code. After a deliberate change, run:
      # mvn -q test -pl cluster -am -Dtest=PublicApiTest -Dsurefire.failIfNoSpecifiedTests=false -DupdateApi
      """;

  @Test
  void theListingMatchesTheCode() throws Exception {
    SortedSet<String> names = new TreeSet<>(classesBeside(NowServer.class));
    names.addAll(classesBeside(NowCluster.class));
    StringBuilder listing = new StringBuilder(HEADER);
    for (String name : names) {
      Class<?> type = Class.forName(name, false, getClass().getClassLoader());
      if (isVisible(type.getModifiers())) {
        listing.append(describe(type));
      }
    }
    if (System.getProperty("updateApi") != null) {
      Files.writeString(LISTING, listing);
    }
    assertThat(listing.toString()).doesNotContain(".impl.");
    assertThat(LISTING).as("see the top of %s", LISTING).hasContent(listing.toString());
  }

  private static List<String> classesBeside(Class<?> anchor) throws Exception {
    Path source = Path.of(anchor.getProtectionDomain().getCodeSource().getLocation().toURI());
    try (FileSystem jar = Files.isDirectory(source) ? null : FileSystems.newFileSystem(source)) {
      Path root = jar == null ? source : jar.getPath("/");
      try (Stream<Path> files = Files.walk(root)) {
        return files
            .map(file -> root.relativize(file).toString().replace(File.separatorChar, '/'))
            .filter(file -> file.endsWith(".class") && !file.contains("/impl/"))
            .map(file -> file.replaceAll("\\.class$", "").replace('/', '.'))
            .toList();
      }
    }
  }

  private static String describe(Class<?> type) {
    String parents =
        Stream.concat(
                Stream.of(type.getGenericSuperclass()), Stream.of(type.getGenericInterfaces()))
            .filter(parent -> parent != null && parent != Object.class)
            .map(Type::getTypeName)
            .collect(Collectors.joining(", "));
    String members =
        Stream.<Member[]>of(
                type.getDeclaredFields(), type.getDeclaredConstructors(), type.getDeclaredMethods())
            .flatMap(Arrays::stream)
            .filter(member -> isVisible(member.getModifiers()) && !member.isSynthetic())
            .map(member -> "  " + signature(member) + "\n")
            .sorted()
            .collect(Collectors.joining());
    return "\n"
        + type.toGenericString()
        + (parents.isEmpty() ? "" : " : " + parents)
        + "\n"
        + members;
  }

  private static String signature(Member member) {
    String whole =
        member instanceof Field field
            ? field.toGenericString()
            : ((Executable) member).toGenericString();
    return whole
        .replace(member.getDeclaringClass().getName() + ".", "")
        .replaceAll(
            "^public (abstract )?|\\b(java\\.lang|java\\.util|io\\.nowbridge)\\.(?=[A-Z])", "");
  }

  private static boolean isVisible(int modifiers) {
    return Modifier.isPublic(modifiers) || Modifier.isProtected(modifiers);
  }
}
