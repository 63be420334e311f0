package io.nowbridge.impl.call;

import io.nowbridge.impl.wire.ErrorCodes;
import java.util.Comparator;
import java.util.function.Predicate;
import java.util.regex.Matcher;
import java.util.regex.Pattern;

/** A service's version, and the ranges that ask for one. */
public record ServiceVersion(int major, int minor, int patch) {
  private static final Pattern EXACT = Pattern.compile("(\\d{1,9})\\.(\\d{1,9})\\.(\\d{1,9})");
  private static final Pattern RANGE =
      Pattern.compile(
          "([\\^~]?)(?:(\\d{1,9})(?:\\.(\\d{1,9})(?:\\.(\\d{1,9}))?)?|[x*])(?:\\.[x*]){0,2}");
  private static final Comparator<ServiceVersion> ORDER =
      Comparator.comparingInt(ServiceVersion::major)
          .thenComparingInt(ServiceVersion::minor)
          .thenComparingInt(ServiceVersion::patch);

  public static ServiceVersion parse(String text) {
    Matcher parts = EXACT.matcher(text);
    if (!parts.matches()) {
      throw ErrorCodes.badArgument(ErrorCodes.quote(text) + " is not a version such as 1.2.3");
    }
    return new ServiceVersion(number(parts, 1), number(parts, 2), number(parts, 3));
  }

  /**
   * Reads {@code 1.2.3}, {@code 1.2.x}, {@code 1.x}, {@code *}, {@code ~1.2.3} or {@code ^1.2.3}.
   */
  public static Predicate<ServiceVersion> range(String text) {
    Matcher parts = RANGE.matcher(text);
    if (!parts.matches()) {
      throw ErrorCodes.badArgument(
          ErrorCodes.quote(text) + " is not a range such as 1.x, ^1.2.0 or ~1.2.0");
    }
    ServiceVersion lowest =
        new ServiceVersion(number(parts, 2), number(parts, 3), number(parts, 4));
    int given =
        parts.group(2) == null ? 0 : parts.group(3) == null ? 1 : parts.group(4) == null ? 2 : 3;
    int firstNonZero = lowest.major > 0 ? 1 : lowest.minor > 0 ? 2 : 3;
    int fixed =
        switch (parts.group(1)) {
          case "^" -> Math.min(given, firstNonZero);
          case "~" -> Math.min(given, 2);
          default -> given;
        };
    return version ->
        ORDER.compare(version, lowest) >= 0
            && (fixed < 1 || version.major == lowest.major)
            && (fixed < 2 || version.minor == lowest.minor)
            && (fixed < 3 || version.patch == lowest.patch);
  }

  private static int number(Matcher parts, int group) {
    return parts.group(group) == null ? 0 : Integer.parseInt(parts.group(group));
  }
}
