package io.nowbridge.bench.report;

import static io.nowbridge.bench.report.Table.number;

import io.nowbridge.bench.load.DeliveryCounts;
import io.nowbridge.bench.process.BenchedSystem;
import java.util.ArrayList;
import java.util.EnumMap;
import java.util.EnumSet;
import java.util.LinkedHashMap;
import java.util.List;
import java.util.Map;
import java.util.Set;
import java.util.function.Function;
import org.jspecify.annotations.Nullable;

/** A run in Markdown: one table with a column for each system, and whatever went wrong. */
public final class Summary {
  private static final double WARM_JIT_SHARE = 0.05;
  private static final double BUSY_GENERATOR_CORES = 0.9;
  private static final double LEAST_TIE = 0.9;
  private static final double MOST_TIE = 1.1;

  private final Scoreboard scores;
  private final Map<String, Map<BenchedSystem, String>> rows = new LinkedHashMap<>();

  private Summary(Scoreboard scores) {
    this.scores = scores;
  }

  public static String of(Scoreboard scores) {
    return new Summary(scores).table() + remarks(scores);
  }

  private Table table() {
    for (Result result : scores.results()) {
      compare(result, Scoreboard.costName(result.workload()), "", Result::headline);
    }
    for (Result result : scores.results()) {
      Result.Latency latency = result.latency();
      if (latency != null) {
        String rate = ", at " + Table.plain(latency.perSecond()) + " a second";
        compare(result, Scoreboard.P99, rate, other -> p99At(latency.perSecond(), other));
      }
    }
    for (Figure figure : scores.figures()) {
      Figure ours =
          scores.figures().stream()
              .filter(
                  it -> it.system() == BenchedSystem.NOWBRIDGE && figure.system() != it.system())
              .filter(it -> it.measure().equals(figure.measure()))
              .findFirst()
              .orElse(null);
      String ratio = ours == null ? "" : " (" + ratio(figure.value() / ours.value()) + ")";
      put(figure.measure(), figure.system(), figure.text() + ratio);
    }
    return layOut();
  }

  /** Enters a system's figure, and for a peer its ratio to NowBridge's and the target for that. */
  private void compare(
      Result result, String name, String condition, Function<Result, @Nullable Double> figure) {
    Double value = figure.apply(result);
    if (value == null) {
      return;
    }
    Double ours = null;
    for (Result own : scores.results()) {
      if (own.system() == BenchedSystem.NOWBRIDGE && own.workload() == result.workload()) {
        ours = figure.apply(own);
      }
    }
    String cell = number(value);
    if (ours != null && result.system() != BenchedSystem.NOWBRIDGE) {
      cell += " (" + ratio(value / ours) + verdict(result, name) + ")";
    }
    put(result.workload() + ": " + name + condition, result.system(), cell);
  }

  private String verdict(Result peer, String name) {
    return scores.targets().stream()
        .filter(it -> it.workload() == peer.workload() && it.peer() == peer.system())
        .filter(it -> it.figure().equals(name))
        .map(it -> "; ≥ " + Table.plain(it.goal()) + " " + Table.verdict(it.holds()))
        .findFirst()
        .orElse("");
  }

  private static @Nullable Double p99At(double rate, Result result) {
    Result.Latency latency = result.latency();
    return latency == null || latency.perSecond() != rate ? null : latency.p99Millis();
  }

  private static String ratio(double ratio) {
    return (ratio >= LEAST_TIE && ratio <= MOST_TIE ? "tie, " : "") + number(ratio) + "×";
  }

  private void put(String row, BenchedSystem system, String text) {
    rows.computeIfAbsent(row, name -> new EnumMap<>(BenchedSystem.class))
        .merge(system, text, (first, second) -> first + "; " + second);
  }

  private Table layOut() {
    Set<BenchedSystem> systems = EnumSet.noneOf(BenchedSystem.class);
    rows.values().forEach(cells -> systems.addAll(cells.keySet()));
    Table table = new Table(line("measure", systems, BenchedSystem::toString));
    rows.forEach(
        (name, cells) ->
            table.row((Object[]) line(name, systems, it -> cells.getOrDefault(it, ""))));
    return table;
  }

  private static String[] line(
      String first, Set<BenchedSystem> systems, Function<BenchedSystem, String> cell) {
    List<String> cells = new ArrayList<>(List.of(first));
    systems.forEach(system -> cells.add(cell.apply(system)));
    return cells.toArray(String[]::new);
  }

  private static String remarks(Scoreboard scores) {
    StringBuilder text = new StringBuilder();
    if (scores.results().stream().anyMatch(result -> result.system() != BenchedSystem.NOWBRIDGE)) {
      text.append(
          "- Less is better. In brackets: the peer ÷ nowbridge, and the target for that.\n");
    }
    scores
        .failedMeasures()
        .forEach((name, failure) -> text.append("- " + name + " **failed**: " + failure + "\n"));
    long checked = 0;
    for (Result result : scores.results()) {
      String who = "- " + result.system() + " on " + result.workload();
      DeliveryCounts account = result.account();
      Cost cost = result.cost();
      checked += account == null ? 0 : account.deliveries();
      if (result.failure() != null) {
        text.append(who + " **failed**: " + result.failure() + "\n");
      } else if (account != null && !account.isExact()) {
        text.append(who + " repeated " + account.repeated() + " and reordered ");
        text.append(account.reordered() + " of " + account.deliveries() + " deliveries.\n");
      }
      if (result.system() == BenchedSystem.BUN && result.idle() != null) {
        text.append(who + " keeps its sockets outside the heap, where they are not counted.\n");
      }
      if (cost != null && cost.jitShare() > WARM_JIT_SHARE) {
        text.append(who + " still spent " + Math.round(100 * cost.jitShare()));
        text.append("% of its CPU on compiling.\n");
      }
      if (cost != null && cost.generatorCores() > BUSY_GENERATOR_CORES) {
        text.append(who + " may have been held back by the load generator.\n");
      }
    }
    return text + (checked == 0 ? "" : "- Deliveries checked, one by one: " + checked + ".\n");
  }
}
