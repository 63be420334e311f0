package io.nowbridge.bench.load;

/** A message of 100 bytes. Its number stands between two marks that no protocol here uses. */
public final class Payload {
  static final char MARK = '~';
  private static final int SIZE = 100;
  private static final int DIGITS = 8;
  private static final String ZEROS = "0".repeat(DIGITS);
  private static final String FILLER = "x".repeat(SIZE - DIGITS - 2);

  private Payload() {}

  /** The payload as a JSON string. */
  public static String json(int number) {
    String digits = Integer.toHexString(number);
    return "\"" + MARK + ZEROS.substring(digits.length()) + digits + FILLER + MARK + "\"";
  }

  /** The number of the payload whose first mark is at {@code start}, or -1 if it is damaged. */
  static int numberAt(String text, int start) {
    if (start + SIZE > text.length() || text.charAt(start + SIZE - 1) != MARK) {
      return -1;
    }
    return Integer.parseInt(text, start + 1, start + 1 + DIGITS, 16);
  }
}
