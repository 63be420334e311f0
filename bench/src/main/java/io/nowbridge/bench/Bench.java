package io.nowbridge.bench;

import com.sun.management.UnixOperatingSystemMXBean;
import io.nowbridge.bench.process.Cluster;
import io.nowbridge.bench.process.Contender;
import io.nowbridge.bench.process.Launcher;
import io.nowbridge.bench.report.Chart;
import io.nowbridge.bench.report.Profiles;
import io.nowbridge.bench.report.Report;
import io.nowbridge.bench.report.Scoreboard;
import io.nowbridge.bench.report.Workload;
import io.nowbridge.bench.rooms.RoomBench;
import io.nowbridge.bench.rooms.Row;
import java.io.IOException;
import java.lang.management.ManagementFactory;
import java.nio.file.Files;
import java.nio.file.Path;
import java.time.Duration;
import java.time.Instant;
import java.util.ArrayList;
import java.util.Arrays;
import java.util.EnumSet;
import java.util.List;
import java.util.Set;
import java.util.TreeSet;
import java.util.concurrent.Callable;
import org.jspecify.annotations.Nullable;
import picocli.CommandLine;
import picocli.CommandLine.Command;
import picocli.CommandLine.Option;
import picocli.CommandLine.Parameters;

/** The command line of {@code bench/run}. */
@Command(
    name = "bench/run",
    sortOptions = false,
    description = "Compares NowBridge with its peers, on two nodes each.",
    footer = "%nThe exit code is 1 if a measurement failed. A missed target is only reported.")
public final class Bench implements Callable<Integer> {
  private static final int OPEN_FILES_NEEDED = 11_000;

  @Parameters(
      arity = "0..1",
      paramLabel = "rooms",
      description = "Instead, the rooms against their targets.")
  @Nullable String subject;

  @Option(
      names = "--rows",
      split = ",",
      paramLabel = "NAME",
      description = "With rooms, some of: ${COMPLETION-CANDIDATES}.")
  @Nullable Set<Row> rows;

  @Option(names = "--quick", description = "Shorter phases, at the same sizes.")
  boolean quick;

  @Option(names = "--smoke", description = "A few dozen clients, only to see that all works.")
  boolean smoke;

  @Option(
      names = "--systems",
      split = ",",
      paramLabel = "NAME",
      description = "Some of: ${COMPLETION-CANDIDATES}.")
  Set<Contender> systems = EnumSet.allOf(Contender.class);

  @Option(
      names = "--workloads",
      split = ",",
      paramLabel = "NAME",
      description = "Some of: ${COMPLETION-CANDIDATES}.")
  Set<Workload> workloads = EnumSet.allOf(Workload.class);

  @Option(names = "--growth", description = "Instead, NowBridge at one and ten times the size.")
  boolean growth;

  @Option(
      names = "--soak",
      arity = "0..1",
      fallbackValue = "15",
      paramLabel = "MINUTES",
      description = "Instead, churn clients on NowBridge (15 minutes, and 4 around them).")
  @Nullable Double soakMinutes;

  @Option(names = "--json", paramLabel = "FILE", description = "Write the figures here.")
  @Nullable Path json;

  @Option(names = "--svg", paramLabel = "FILE", description = "Write the chart here.")
  @Nullable Path svg;

  @Option(
      names = "--peers",
      paramLabel = "FILE",
      description = "Take the figures of peers that do not run from an earlier run's JSON.")
  @Nullable Path peers;

  @Option(
      names = "--jfr",
      paramLabel = "DIR",
      description =
          "After each measurement of CPU, profile NowBridge's nodes into this folder, and report"
              + " the top methods.")
  @Nullable Path profiles;

  @Option(names = "--native", description = "Netty's epoll transport, in all JVM systems.")
  boolean nativeTransport;

  @Option(names = "--jvm", paramLabel = "FLAG", description = "One more flag for all JVM nodes.")
  List<String> extraJvmFlags = new ArrayList<>();

  @Option(names = "--help", usageHelp = true, description = "Show this.")
  boolean help;

  private final Path home = Path.of(System.getProperty("bench.home", "bench"));

  public static void main(String[] args) {
    CommandLine command =
        new CommandLine(new Bench())
            .setExecutionExceptionHandler(
                (failure, commandLine, parsed) -> {
                  System.err.println("bench/run: " + failure);
                  return 1;
                });
    System.exit(command.execute(args));
  }

  @Override
  public Integer call() throws IOException, InterruptedException {
    checkSettings();
    Launcher launcher = new Launcher(home, jvmFlags(), nativeTransport);
    Report report;
    Instant start = Instant.now();
    if (subject != null) {
      report =
          new RoomBench(launcher, pace(), profiles)
              .run(rows == null ? EnumSet.allOf(Row.class) : rows);
    } else if (growth) {
      report = new Growth(launcher, pace(), profiles).run();
    } else if (soakMinutes != null) {
      try (Cluster cluster = launcher.start(Contender.NOWBRIDGE)) {
        report =
            new Soak(cluster, smoke).run(Duration.ofSeconds((long) Math.ceil(60 * soakMinutes)));
      }
    } else {
      report = compare(launcher);
    }
    String conditions = conditions();
    System.out.println("\n" + conditions + "\n\n" + report.markdown());
    save(report.json(conditions), mode() + ".json", json);
    if (profiles != null) {
      System.out.print(Profiles.topMethods(profiles, start));
    }
    return report.sound() ? 0 : 1;
  }

  private Report compare(Launcher launcher) throws IOException, InterruptedException {
    Scoreboard scores = new Scoreboard();
    if (peers != null) {
      Report.readResults(peers).stream()
          .filter(old -> old.system() != Contender.NOWBRIDGE && workloads.contains(old.workload()))
          .forEach(scores::add);
    }
    Comparison comparison = new Comparison(launcher, pace(), profiles, scores);
    for (Contender system : new TreeSet<>(systems)) {
      comparison.run(system, workloads);
      // An interrupted run still leaves what it has measured.
      save(Report.of(scores).json(conditions()), mode() + ".json", null);
    }
    save(Chart.of(scores), "performance.svg", svg);
    return Report.of(scores);
  }

  private void checkSettings() {
    if (subject == null ? rows != null : !subject.equals("rooms")) {
      throw new IllegalArgumentException("The only subject is rooms, and --rows belongs to it");
    }
    if (subject != null && (growth || quick || soakMinutes != null)) {
      throw new IllegalArgumentException("rooms excludes --growth, --quick and --soak");
    }
    if (soakMinutes != null && (growth || !(soakMinutes > 0))) {
      throw new IllegalArgumentException("--soak takes minutes above 0, and excludes --growth");
    }
    if ((subject != null || growth || soakMinutes != null) && (svg != null || peers != null)) {
      throw new IllegalArgumentException("--svg and --peers belong to the comparison");
    }
    for (Path file : Arrays.asList(json, svg)) {
      if (file != null && !Files.isDirectory(file.toAbsolutePath().resolveSibling(""))) {
        throw new IllegalArgumentException("There is no folder for " + file);
      }
    }
    boolean crowded =
        !smoke
            && subject == null
            && soakMinutes == null
            && (growth || workloads.contains(Workload.IDLE));
    if (crowded
        && ManagementFactory.getOperatingSystemMXBean() instanceof UnixOperatingSystemMXBean unix
        && unix.getMaxFileDescriptorCount() < OPEN_FILES_NEEDED) {
      throw new IllegalStateException(
          "Raise the limit on open files (ulimit -Hn) to " + OPEN_FILES_NEEDED);
    }
  }

  private String mode() {
    if (subject != null) {
      return subject;
    }
    return growth ? "growth" : soakMinutes != null ? "soak" : "comparison";
  }

  private Pace pace() {
    if (subject != null && !smoke) {
      return Pace.ROOMS;
    }
    return smoke ? Pace.SMOKE : growth ? Pace.GROWTH : quick ? Pace.QUICK : Pace.FULL;
  }

  private List<String> jvmFlags() {
    List<String> flags =
        new ArrayList<>(
            smoke
                ? List.of("-XX:TieredStopAtLevel=1", "-XX:+UseSerialGC", "-Xmx256m")
                // Touched at the start, the heap causes no page faults while CPU is measured.
                : List.of("-Xms1g", "-Xmx1g", "-XX:+AlwaysPreTouch"));
    if (profiles != null) {
      flags.addAll(List.of("-XX:+UnlockDiagnosticVMOptions", "-XX:+DebugNonSafepoints"));
    }
    flags.addAll(extraJvmFlags);
    return flags;
  }

  private String conditions() throws IOException {
    return (smoke ? "Smoke test (the figures mean nothing) of the " : quick ? "Quick " : "Full ")
        + mode()
        + " on "
        + Report.machine()
        + (nativeTransport ? "; epoll" : "; NIO")
        + " transport; `"
        + String.join(" ", jvmFlags())
        + "`."
        + (peers == null ? "" : " Peers that did not run are from an earlier run.");
  }

  /** Writes under {@code target}, and also where the user asked. */
  private void save(String text, String name, @Nullable Path wanted) throws IOException {
    Files.writeString(home.resolve("target").resolve(name), text);
    if (wanted != null) {
      Files.writeString(wanted, text);
    }
  }
}
