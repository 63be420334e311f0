package io.nowbridge.impl.store;

import java.util.HexFormat;

/**
 * Names as a store keeps them. UTF-8 has no lone surrogates and PostgreSQL no NUL, so unescaped,
 * two names could become one. Databases hold this form: it cannot change within a format.
 */
public final class NameEscaping {
  private static final int DIGITS = 4;

  private NameEscaping() {}

  /** Writes {@code %XXXX} for those, for other controls, and for {@code %}, {@code /} and at. */
  public static String escape(String text) {
    StringBuilder escaped = new StringBuilder(text.length());
    text.codePoints()
        .forEach(
            point -> {
              if (isReserved(point)) {
                escaped.append('%').append(HexFormat.of().toHexDigits((char) point));
              } else {
                escaped.appendCodePoint(point);
              }
            });
    return escaped.toString();
  }

  public static String unescape(String escaped) {
    StringBuilder text = new StringBuilder(escaped.length());
    int from = 0;
    for (int at = escaped.indexOf('%'); at >= 0; at = escaped.indexOf('%', from)) {
      text.append(escaped, from, at);
      from = at + 1 + DIGITS;
      text.append((char) HexFormat.fromHexDigits(escaped, at + 1, from));
    }
    return text.append(escaped, from, escaped.length()).toString();
  }

  private static boolean isReserved(int point) {
    return "%/@".indexOf(point) >= 0
        || Character.isISOControl(point)
        || Character.getType(point) == Character.SURROGATE;
  }
}
