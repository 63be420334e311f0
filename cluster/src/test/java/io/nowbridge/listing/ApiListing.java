package io.nowbridge.listing;

import static org.assertj.core.api.Assertions.assertThat;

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

/** Compares libraries' public API with its listing. The integrations compile this folder too. */
public final class ApiListing {
  private static final String HEADER =
      """
      # The public Java API. A test compares it with the code. After a deliberate change, run:
      # mvn -q test -pl MODULE -am -Dtest=PublicApiTest -Dsurefire.failIfNoSpecifiedTests=false -DupdateApi
      """;

  private ApiListing() {}

  /** Each anchor is any class of a library. */
  public static void check(String module, Path file, Class<?>... anchors) throws Exception {
    SortedSet<String> names = new TreeSet<>();
    for (Class<?> anchor : anchors) {
      names.addAll(classesBeside(anchor));
    }
    StringBuilder listing = new StringBuilder(HEADER.replace("MODULE", module));
    for (String name : names) {
      Class<?> type = Class.forName(name, false, ApiListing.class.getClassLoader());
      if (isVisible(type.getModifiers())) {
        listing.append(describe(type));
      }
    }
    if (System.getProperty("updateApi") != null) {
      Files.writeString(file, listing);
    }
    assertThat(listing.toString()).doesNotContain(".impl.", ".sim.");
    assertThat(file).as("see the top of %s", file).hasContent(listing.toString());
  }

  private static List<String> classesBeside(Class<?> anchor) throws Exception {
    Path source = Path.of(anchor.getProtectionDomain().getCodeSource().getLocation().toURI());
    try (FileSystem jar = Files.isDirectory(source) ? null : FileSystems.newFileSystem(source)) {
      Path root = jar == null ? source : jar.getPath("/");
      try (Stream<Path> files = Files.walk(root)) {
        return files
            .map(file -> root.relativize(file).toString().replace(File.separatorChar, '/'))
            .filter(file -> file.endsWith(".class") && !file.matches(".*/(impl|sim)/.*"))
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
