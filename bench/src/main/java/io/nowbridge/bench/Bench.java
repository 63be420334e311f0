package io.nowbridge.bench;

import io.nowbridge.bench.measures.ColdStart;
import io.nowbridge.bench.measures.LoneCall;
import io.nowbridge.bench.measures.NodeLoss;
import io.nowbridge.bench.measures.SerialShare;
import io.nowbridge.bench.process.BenchedSystem;
import io.nowbridge.bench.process.Cluster;
import io.nowbridge.bench.process.Launcher;
import io.nowbridge.bench.report.Chart;
import io.nowbridge.bench.report.Profiles;
import io.nowbridge.bench.report.Report;
import io.nowbridge.bench.report.Scoreboard;
import io.nowbridge.bench.report.Workload;
import io.nowbridge.bench.rooms.RoomBench;
import io.nowbridge.bench.rooms.RoomMeasurement;
import java.io.IOException;
import java.nio.file.Files;
import java.nio.file.Path;
import java.time.Duration;
import java.time.Instant;
import java.util.EnumSet;
import java.util.List;
import java.util.TreeSet;
import java.util.concurrent.Callable;
import org.jspecify.annotations.Nullable;
import picocli.CommandLine;
import picocli.CommandLine.Command;
import picocli.CommandLine.Mixin;

/** The command line of {@code bench/run}. */
@Command(
    name = "bench/run",
    sortOptions = false,
    description = "Compares NowBridge with its peers, on two nodes each, and takes its measures.",
    footer = "%nThe exit code is 1 if a measurement failed. A missed target is only reported.")
public final class Bench implements Callable<Integer> {
  private static final int SERIAL_LOOPS = 4;

  @Mixin Arguments asked = new Arguments();

  private final Path home = Path.of(System.getProperty("bench.home", "bench"));

  public static void main(String[] args) {
    CommandLine command =
        new CommandLine(new Bench())
            .registerConverter(Workload.class, Workload::parse)
            .setExecutionExceptionHandler(
                (failure, commandLine, parsed) -> {
                  System.err.println("bench/run: " + failure);
                  return 1;
                });
    System.exit(command.execute(args));
  }

  @Override
  public Integer call() throws IOException, InterruptedException {
    asked.checkSettings();
    asked.checkOpenFiles();
    Launcher launcher = new Launcher(home, asked.jvmFlags(), asked.nativeTransport);
    Report report;
    Instant start = Instant.now();
    if (asked.wants(BenchSelection.ROOMS)) {
      report =
          new RoomBench(launcher, asked.pace(), asked.profiles)
              .run(asked.rows == null ? EnumSet.allOf(RoomMeasurement.class) : asked.rows);
    } else if (asked.growth) {
      report = new Growth(launcher, asked.pace(), asked.profiles).run();
    } else if (asked.soakMinutes != null) {
      try (Cluster cluster = launcher.start(BenchedSystem.NOWBRIDGE)) {
        report =
            new Soak(cluster, asked.smoke)
                .run(Duration.ofSeconds((long) Math.ceil(60 * asked.soakMinutes)));
      }
    } else {
      report =
          compareAndMeasure(
              new Plan(launcher, asked.pace(), asked.profiles, asked.answers, new Scoreboard()));
    }
    String conditions = asked.conditions();
    System.out.println("\n" + conditions + "\n\n" + report.markdown());
    save(report.json(conditions), asked.mode() + ".json", asked.json);
    if (asked.profiles != null) {
      System.out.print(Profiles.topMethods(asked.profiles, start));
    }
    return report.sound() ? 0 : 1;
  }

  private Report compareAndMeasure(Plan plan) throws IOException, InterruptedException {
    if (asked.wants(BenchSelection.COMPARISON)) {
      compare(plan);
    }
    for (BenchSelection loss : List.of(BenchSelection.FAILOVER, BenchSelection.DRAIN)) {
      if (asked.wants(loss)) {
        for (boolean cold : asked.coldSurvivors ? List.of(false, true) : List.of(false)) {
          new NodeLoss(plan, loss == BenchSelection.FAILOVER, cold)
              .run(asked.simulatedClients(), asked.realClients());
        }
      }
    }
    if (asked.wants(BenchSelection.LONE)) {
      LoneCall.run(plan);
    }
    if (asked.wants(BenchSelection.COLD)) {
      ColdStart.run(plan, asked.systems, asked.workloads);
    }
    if (asked.wants(BenchSelection.SERIAL)) {
      new SerialShare(plan, asked.loops == null ? SERIAL_LOOPS : asked.loops).run(asked.workloads);
    }
    return Report.of(plan.scores());
  }

  private void compare(Plan plan) throws IOException, InterruptedException {
    Scoreboard scores = plan.scores();
    if (asked.peers != null) {
      Report.readResults(asked.peers).stream()
          .filter(
              old ->
                  old.system() != BenchedSystem.NOWBRIDGE
                      && asked.workloads.contains(old.workload()))
          .forEach(scores::add);
    }
    try (Comparison comparison = new Comparison(plan, asked.systems)) {
      // In reverse, because idle needs untouched heaps, and calls warm up the most code fastest.
      for (Workload workload : new TreeSet<>(asked.workloads).descendingSet()) {
        comparison.run(workload);
        // An interrupted run still leaves what it has measured.
        save(Report.of(scores).json(asked.conditions()), asked.mode() + ".json", null);
      }
    }
    save(Chart.of(scores), "performance.svg", asked.svg);
  }

  /** Writes under {@code target}, and also where the user asked. */
  private void save(String text, String name, @Nullable Path wanted) throws IOException {
    Files.writeString(home.resolve("target").resolve(name), text);
    if (wanted != null) {
      Files.writeString(wanted, text);
    }
  }
}
