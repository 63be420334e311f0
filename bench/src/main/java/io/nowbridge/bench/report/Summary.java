package io.nowbridge.bench.report;

import static io.nowbridge.bench.report.Table.number;

import io.nowbridge.bench.load.Account;

/** A comparison in Markdown: the figures, the targets, and whatever went wrong. */
public final class Summary {
  private static final double WARM_JIT_SHARE = 0.05;
  private static final double BUSY_GENERATOR_CORES = 0.9;

  private Summary() {}

  public static String of(Scoreboard scores) {
    return "" + traffic(scores) + idle(scores) + targets(scores) + remarks(scores);
  }

  private static Table traffic(Scoreboard scores) {
    Table table =
        new Table(
            "workload",
            "system",
            "CPU, µs",
            "top rate, /s",
            "generator, cores",
            "fixed rate, /s",
            "p50, ms",
            "p99, ms");
    for (Result result : scores.results()) {
      Cost cost = result.cost();
      Result.Latency latency = result.latency();
      if (cost != null) {
        table.row(
            result.workload(),
            result.system(),
            cost.cpuMicros(),
            cost.perSecond(),
            cost.generatorCores(),
            latency == null ? "" : number(latency.perSecond()),
            latency == null ? "" : number(latency.p50Millis()),
            latency == null ? "" : number(latency.p99Millis()));
      }
    }
    return table;
  }

  private static Table idle(Scoreboard scores) {
    Table table = new Table("an idle connection to", "heap, bytes", "CPU, µs a second");
    for (Result result : scores.results()) {
      Result.Idle idle = result.idle();
      if (idle != null) {
        table.row(result.system(), idle.heapBytes(), idle.cpuMicrosPerSecond());
      }
    }
    return table;
  }

  private static Table targets(Scoreboard scores) {
    Table table =
        new Table(
            "workload", "figure", "nowbridge", "peer", "peer ÷ nowbridge", "target", "result");
    for (Scoreboard.Target target : scores.targets()) {
      table.row(
          target.workload(),
          target.figure(),
          target.nowbridge(),
          number(target.rival()) + " (" + target.peer() + ")",
          target.ratio(),
          "≥ " + target.goal(),
          Table.verdict(target.holds()));
    }
    return table;
  }

  private static String remarks(Scoreboard scores) {
    StringBuilder text = new StringBuilder();
    long checked = 0;
    for (Result result : scores.results()) {
      String who = "- " + result.system() + " on " + result.workload();
      Account account = result.account();
      Cost cost = result.cost();
      checked += account == null ? 0 : account.deliveries();
      if (result.failure() != null) {
        text.append(who + " **failed**: " + result.failure() + "\n");
      } else if (account != null && !account.isExact()) {
        text.append(who + " repeated " + account.repeated() + " and reordered ");
        text.append(account.reordered() + " of " + account.deliveries() + " deliveries.\n");
      }
      if (cost != null && cost.jitShare() > WARM_JIT_SHARE) {
        text.append(who + " still spent " + Math.round(100 * cost.jitShare()));
        text.append("% of its CPU on compiling.\n");
      }
      if (cost != null && cost.generatorCores() > BUSY_GENERATOR_CORES) {
        text.append(who + " may have been held back by the load generator.\n");
      }
    }
    return text + "- Deliveries checked, one by one: " + checked + ".\n";
  }
}
