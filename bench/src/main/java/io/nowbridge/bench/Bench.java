package io.nowbridge.bench;

import static java.util.stream.Collectors.joining;

import com.sun.management.UnixOperatingSystemMXBean;
import io.nowbridge.bench.measures.ColdStart;
import io.nowbridge.bench.measures.LoneCall;
import io.nowbridge.bench.measures.NodeLoss;
import io.nowbridge.bench.measures.SerialShare;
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
    description = "Compares NowBridge with its peers, on two nodes each, and takes its measures.",
    footer = "%nThe exit code is 1 if a measurement failed. A missed target is only reported.")
public final class Bench implements Callable<Integer> {
  private static final int IDLE_CLIENTS = 10_000;
  private static final int OTHER_OPEN_FILES = 1_000;
  private static final int SERIAL_LOOPS = 4;

  @Parameters(
      arity = "0..*",
      paramLabel = "SUBJECT",
      description = {
        "comparison: CPU, latency and heap (the default)",
        "failover, drain: a node gets SIGKILL or SIGTERM",
        "lone: the latency of one call that changes state",
        "cold: CPU in the first 15 s after a start",
        "serial: the share of CPU that cores cannot divide",
        "measures: failover, lone, cold and serial",
        "rooms: the rooms against their targets, on its own"
      })
  Set<Subject> subjects = EnumSet.noneOf(Subject.class);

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
      description = "Some of: ${COMPLETION-CANDIDATES}. The last runs only if it is named.")
  Set<Contender> systems = EnumSet.complementOf(EnumSet.of(Contender.NETTY_SOCKETIO));

  @Option(
      names = "--workloads",
      split = ",",
      paramLabel = "NAME",
      description = "Some of: ${COMPLETION-CANDIDATES}.")
  Set<Workload> workloads = EnumSet.allOf(Workload.class);

  @Option(
      names = "--no-answers",
      description = "Messages to rooms ask for no answer, in all systems.")
  boolean noAnswers;

  @Option(
      names = "--loops",
      paramLabel = "N",
      description = "Event loops and verticle instances of NowBridge's nodes.")
  @Nullable Integer loops;

  @Option(
      names = "--clients",
      split = ",",
      paramLabel = "N",
      description = "Simulated clients in a failover or drain (1000,10000), or 0.")
  @Nullable List<Integer> clients;

  @Option(
      names = "--npm-clients",
      paramLabel = "N",
      description = "Real clients in a failover or drain (2000), or 0.")
  @Nullable Integer npmClients;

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

  /** Only the script acts on it. */
  @Option(names = "--no-build", description = "Use what Maven has built last.")
  boolean noBuild;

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
    checkOpenFiles();
    Launcher launcher = new Launcher(home, jvmFlags(), nativeTransport);
    Report report;
    Instant start = Instant.now();
    if (wants(Subject.ROOMS)) {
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
      report =
          compareAndMeasure(new Plan(launcher, pace(), profiles, !noAnswers, new Scoreboard()));
    }
    String conditions = conditions();
    System.out.println("\n" + conditions + "\n\n" + report.markdown());
    save(report.json(conditions), mode() + ".json", json);
    if (profiles != null) {
      System.out.print(Profiles.topMethods(profiles, start));
    }
    return report.sound() ? 0 : 1;
  }

  private Report compareAndMeasure(Plan plan) throws IOException, InterruptedException {
    if (wants(Subject.COMPARISON)) {
      compare(plan);
    }
    for (Subject loss : List.of(Subject.FAILOVER, Subject.DRAIN)) {
      if (wants(loss)) {
        new NodeLoss(plan, loss == Subject.FAILOVER).run(simulatedClients(), realClients());
      }
    }
    if (wants(Subject.LONE)) {
      LoneCall.run(plan);
    }
    if (wants(Subject.COLD)) {
      ColdStart.run(plan, systems, workloads);
    }
    if (wants(Subject.SERIAL)) {
      new SerialShare(plan, loops == null ? SERIAL_LOOPS : loops).run(workloads);
    }
    return Report.of(plan.scores());
  }

  private void compare(Plan plan) throws IOException, InterruptedException {
    Scoreboard scores = plan.scores();
    if (peers != null) {
      Report.readResults(peers).stream()
          .filter(old -> old.system() != Contender.NOWBRIDGE && workloads.contains(old.workload()))
          .forEach(scores::add);
    }
    Comparison comparison = new Comparison(plan);
    for (Contender system : new TreeSet<>(systems)) {
      comparison.run(system, workloads);
      // An interrupted run still leaves what it has measured.
      save(Report.of(scores).json(conditions()), mode() + ".json", null);
    }
    save(Chart.of(scores), "performance.svg", svg);
  }

  private boolean wants(Subject subject) {
    return switch (subject) {
      case COMPARISON ->
          subjects.contains(subject) || (subjects.isEmpty() && !growth && soakMinutes == null);
      case FAILOVER, LONE, COLD, SERIAL ->
          subjects.contains(subject) || subjects.contains(Subject.MEASURES);
      default -> subjects.contains(subject);
    };
  }

  private List<Integer> simulatedClients() {
    return clients != null ? clients : smoke ? List.of(20, 40) : List.of(1_000, 10_000);
  }

  private int realClients() {
    return npmClients != null ? npmClients : smoke ? 20 : 2_000;
  }

  private void checkSettings() {
    if (wants(Subject.ROOMS) ? subjects.size() > 1 || quick || noAnswers : rows != null) {
      throw new IllegalArgumentException(
          "rooms excludes other subjects, --quick and --no-answers, and --rows belongs to it");
    }
    if (!subjects.isEmpty() && (growth || soakMinutes != null)) {
      throw new IllegalArgumentException("--growth and --soak take no subject");
    }
    if ((loops != null && loops < 1)
        || realClients() < 0
        || simulatedClients().stream().anyMatch(count -> count < 0)) {
      throw new IllegalArgumentException(
          "--loops takes 1 or more, and a number of clients 0 or more");
    }
    if (soakMinutes != null && (growth || !(soakMinutes > 0))) {
      throw new IllegalArgumentException("--soak takes minutes above 0, and excludes --growth");
    }
    if (!wants(Subject.COMPARISON) && (svg != null || peers != null)) {
      throw new IllegalArgumentException("--svg and --peers belong to the comparison");
    }
    for (Path file : Arrays.asList(json, svg)) {
      if (file != null && !Files.isDirectory(file.toAbsolutePath().resolveSibling(""))) {
        throw new IllegalArgumentException("There is no folder for " + file);
      }
    }
  }

  private void checkOpenFiles() {
    boolean idle = wants(Subject.COMPARISON) && workloads.contains(Workload.IDLE);
    int most = !smoke && (growth || idle) ? IDLE_CLIENTS : 0;
    if (wants(Subject.FAILOVER) || wants(Subject.DRAIN)) {
      most = simulatedClients().stream().reduce(Math.max(most, realClients()), Math::max);
    }
    int needed = most + OTHER_OPEN_FILES;
    if (ManagementFactory.getOperatingSystemMXBean() instanceof UnixOperatingSystemMXBean unix
        && unix.getMaxFileDescriptorCount() < needed) {
      throw new IllegalStateException("Raise the limit on open files (ulimit -Hn) to " + needed);
    }
  }

  private String mode() {
    if (!subjects.isEmpty()) {
      return subjects.stream().sorted().map(Subject::toString).collect(joining("-"));
    }
    return growth ? "growth" : soakMinutes != null ? "soak" : "comparison";
  }

  private Pace pace() {
    if (wants(Subject.ROOMS) && !smoke) {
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
    if (loops != null) {
      flags.add(Launcher.loops(loops));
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
        + (noAnswers ? " Messages to rooms ask for no answer." : "")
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
