package io.nowbridge.bench.report;

import com.fasterxml.jackson.annotation.JsonProperty;
import io.nowbridge.bench.process.BenchedSystem;
import org.jspecify.annotations.Nullable;

/** One figure of a measure, which is a row of the table, and the bound of its target if any. */
public record Figure(
    String measure,
    BenchedSystem system,
    String name,
    double value,
    String unit,
    @Nullable Double least,
    @Nullable Double most) {

  /** A figure of NowBridge's. */
  public static Figure of(String measure, String name, double value, String unit) {
    return new Figure(measure, BenchedSystem.NOWBRIDGE, name, value, unit, null, null);
  }

  public Figure atLeast(double bound) {
    return new Figure(measure, system, name, value, unit, bound, most);
  }

  public Figure atMost(double bound) {
    return new Figure(measure, system, name, value, unit, least, bound);
  }

  @JsonProperty
  public boolean holds() {
    return (least == null || value >= least) && (most == null || value <= most);
  }

  public String text() {
    String number = value == Math.rint(value) ? Table.plain(value) : Table.number(value);
    String text = String.join(" ", name, number, unit).strip();
    if (most != null) {
      return text + " (≤ " + Table.plain(most) + " " + Table.verdict(holds()) + ")";
    }
    return least == null
        ? text
        : text + " (≥ " + Table.plain(least) + " " + Table.verdict(holds()) + ")";
  }
}
