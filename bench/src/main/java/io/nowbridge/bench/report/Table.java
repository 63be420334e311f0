package io.nowbridge.bench.report;

import static java.util.stream.Collectors.joining;

import java.text.DecimalFormat;
import java.text.DecimalFormatSymbols;
import java.util.ArrayList;
import java.util.Arrays;
import java.util.List;
import java.util.Locale;

/** A Markdown table. Numbers are rounded to about three digits. */
public final class Table {
  private final List<String> lines = new ArrayList<>();

  public Table(String... headings) {
    row((Object[]) headings);
    lines.add("|" + " --- |".repeat(headings.length));
  }

  public void row(Object... cells) {
    lines.add(Arrays.stream(cells).map(Table::cell).collect(joining(" | ", "| ", " |")));
  }

  public static String number(double value) {
    double size = Math.abs(value);
    return String.format(Locale.ROOT, size >= 100 ? "%,.0f" : size >= 10 ? "%.1f" : "%.2f", value);
  }

  /** A count or a target, with no zeros after the point. */
  public static String plain(double value) {
    return new DecimalFormat("#,##0.##", DecimalFormatSymbols.getInstance(Locale.ROOT))
        .format(value);
  }

  public static String verdict(boolean holds) {
    return holds ? "holds" : "**missed**";
  }

  /** The table and a blank line, or nothing if it has no rows. */
  @Override
  public String toString() {
    return lines.size() == 2 ? "" : String.join("\n", lines) + "\n\n";
  }

  private static String cell(Object value) {
    if (value instanceof Double fraction) {
      return number(fraction);
    }
    return value instanceof Number whole
        ? String.format(Locale.ROOT, "%,d", whole.longValue())
        : value.toString();
  }
}
