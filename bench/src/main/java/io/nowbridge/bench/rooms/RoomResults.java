package io.nowbridge.bench.rooms;

import io.nowbridge.bench.Progress;
import io.nowbridge.bench.report.Cost;
import io.nowbridge.bench.report.Report;
import io.nowbridge.bench.report.Table;
import java.util.ArrayList;
import java.util.LinkedHashMap;
import java.util.List;
import java.util.Map;

/** The figures of a run, each beside its target if it has one. */
final class RoomResults {
  /** The most that a unit may cost at ten times the size, or in a room beside a group. */
  static final double LEVEL = 1.5;

  record Figure(String workload, String name, double value, String target, String result) {}

  private final List<Figure> figures = new ArrayList<>();
  private final Map<String, Cost> costs = new LinkedHashMap<>();
  private final List<String> failures = new ArrayList<>();

  /** Fails the measurement unless the servers gave what they should have. */
  static void expect(String what, long expected, long found) {
    if (found != expected) {
      throw new IllegalStateException(what + " should be " + expected + ", but is " + found);
    }
  }

  void note(String workload, String name, double value) {
    add(new Figure(workload, name, value, "", ""));
  }

  void atLeast(String workload, String name, double value, double target) {
    add(
        new Figure(
            workload, name, value, "≥ " + Table.number(target), Table.verdict(value >= target)));
  }

  void atMost(String workload, String name, double value, double target) {
    add(
        new Figure(
            workload, name, value, "≤ " + Table.number(target), Table.verdict(value <= target)));
  }

  /** A cost for each unit at a size, and at ten times that size. */
  void growth(String workload, String name, int size, double small, double large) {
    note(workload, name + ", at " + size, small);
    note(workload, name + ", at " + 10 * size, large);
    atMost(workload, "ratio", large / small, LEVEL);
  }

  /** Keeps the details of a measurement. */
  void detail(String name, Cost cost) {
    costs.put(name, cost);
  }

  void failed(RoomMeasurement row, Exception failure) {
    Progress.say(row + " FAILED: " + failure);
    failures.add("- " + row + " **failed**: " + failure + "\n");
  }

  Report report() {
    Table table = new Table("workload", "figure", "value", "target", "result");
    figures.forEach(
        it -> table.row(it.workload(), it.name(), it.value(), it.target(), it.result()));
    Table details =
        new Table("measurement", "CPU, µs", "of which JIT, %", "rate, /s", "generator, cores");
    costs.forEach(
        (name, cost) ->
            details.row(
                name,
                cost.cpuMicros(),
                100 * cost.jitShare(),
                cost.perSecond(),
                cost.generatorCores()));
    return new Report(
        "" + table + details + String.join("", failures),
        Map.of("figures", figures, "costs", costs, "failures", failures),
        failures.isEmpty());
  }

  private void add(Figure figure) {
    figures.add(figure);
    Progress.say(figure.workload() + ": " + figure.name() + ": " + Table.number(figure.value()));
  }
}
