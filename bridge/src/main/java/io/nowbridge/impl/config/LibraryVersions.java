package io.nowbridge.impl.config;

import static java.nio.charset.StandardCharsets.UTF_8;

import io.vertx.core.Vertx;
import java.io.IOException;
import java.io.InputStream;
import java.util.Arrays;
import java.util.regex.Matcher;
import java.util.regex.Pattern;
import org.jspecify.annotations.Nullable;

/**
 * Says what is wrong with the versions of Vert.x and Netty, which would otherwise show as a missing
 * class or method. So it must itself use nothing that an old version lacks.
 */
public final class LibraryVersions {
  private static final String OLDEST_VERTX = "5.1.6";
  private static final Pattern NUMBERS = Pattern.compile("\\d{1,6}(\\.\\d{1,6}){2}");
  private static final String VERTX = vertxVersion();

  private LibraryVersions() {}

  /** Null if Vert.x is new enough, or does not say which version it is. */
  public static @Nullable String vertxProblem() {
    return isBefore(VERTX, OLDEST_VERTX)
        ? "NowBridge needs Vert.x " + OLDEST_VERTX + " or newer, but the class path has " + VERTX
        : null;
  }

  /** Null if Netty is new enough. */
  public static @Nullable String nettyProblem() {
    try {
      Class.forName("io.netty.channel.IoHandler", false, Vertx.class.getClassLoader());
      return null;
    } catch (ClassNotFoundException e) {
      return "NowBridge and Vert.x need Netty 4.2, but the class path has an older one. Spring Boot 3"
          + " asks for 4.1: put <netty.version>4.2.20.Final</netty.version> among the properties of"
          + " your pom.xml, or import io.netty:netty-bom in that version ahead of Boot's BOM.";
    }
  }

  /** Null if a node can start. */
  public static @Nullable String problem() {
    String vertx = vertxProblem();
    return vertx != null ? vertx : nettyProblem();
  }

  static boolean isBeforeVertx5() {
    return isBefore(VERTX, "5.0.0");
  }

  static boolean isBefore(String version, String other) {
    int[] numbers = numbersOf(version);
    return numbers.length > 0 && Arrays.compare(numbers, numbersOf(other)) < 0;
  }

  private static int[] numbersOf(String version) {
    Matcher numbers = NUMBERS.matcher(version);
    return numbers.lookingAt()
        ? Arrays.stream(numbers.group().split("\\.", -1)).mapToInt(Integer::parseInt).toArray()
        : new int[0];
  }

  private static String vertxVersion() {
    try (InputStream file = Vertx.class.getResourceAsStream("/META-INF/vertx/vertx-version.txt")) {
      return file == null ? "" : new String(file.readAllBytes(), UTF_8).strip();
    } catch (IOException e) {
      return "";
    }
  }
}
