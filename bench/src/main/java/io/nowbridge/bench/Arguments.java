package io.nowbridge.bench;

import static java.util.stream.Collectors.joining;

import com.sun.management.UnixOperatingSystemMXBean;
import io.nowbridge.bench.process.BenchedSystem;
import io.nowbridge.bench.process.Launcher;
import io.nowbridge.bench.report.Report;
import io.nowbridge.bench.report.Workload;
import io.nowbridge.bench.rooms.RoomMeasurement;
import java.io.IOException;
import java.lang.management.ManagementFactory;
import java.nio.file.Files;
import java.nio.file.Path;
import java.util.ArrayList;
import java.util.Arrays;
import java.util.EnumSet;
import java.util.List;
import java.util.Set;
import org.jspecify.annotations.Nullable;
import picocli.CommandLine.Option;
import picocli.CommandLine.Parameters;

/** The options of {@code bench/run}, and the settings derived from them. */
final class Arguments {
  /** The JVM flags that docs/performance.md recommends. */
  private static final List<String> RECOMMENDED_FLAGS =
      List.of(
          "-Xms1g",
          "-Xmx1g",
          "-XX:+AlwaysPreTouch",
          "-XX:MaxInlineLevel=9",
          "-XX:FreqInlineSize=150",
          "-XX:InlineSmallCode=1000");

  private static final int IDLE_CLIENTS = 10_000;
  private static final int OTHER_OPEN_FILES = 1_000;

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
  Set<BenchSelection> subjects = EnumSet.noneOf(BenchSelection.class);

  @Option(
      names = "--rows",
      split = ",",
      paramLabel = "NAME",
      description = "With rooms, some of: ${COMPLETION-CANDIDATES}.")
  @Nullable Set<RoomMeasurement> rows;

  @Option(names = "--quick", description = "Shorter phases, at the same sizes.")
  boolean quick;

  @Option(names = "--smoke", description = "A few dozen clients, only to see that all works.")
  boolean smoke;

  @Option(
      names = "--systems",
      split = ",",
      paramLabel = "NAME",
      description = "Some of: ${COMPLETION-CANDIDATES}. The last runs only if it is named.")
  Set<BenchedSystem> systems = EnumSet.complementOf(EnumSet.of(BenchedSystem.NETTY_SOCKETIO));

  @Option(
      names = "--workloads",
      split = ",",
      paramLabel = "NAME",
      description = "Some of: ${COMPLETION-CANDIDATES}.")
  Set<Workload> workloads = EnumSet.allOf(Workload.class);

  @Option(
      names = "--answers",
      description = "Messages to groups ask for an answer, as a page's do, in all systems.")
  boolean answers;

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

  @Option(
      names = "--cold-survivors",
      description = "Repeat each failover or drain on survivors that have not been warmed up.")
  boolean coldSurvivors;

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
          "With each measurement of CPU, profile NowBridge's nodes into this folder, and report"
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

  boolean wants(BenchSelection subject) {
    return switch (subject) {
      case COMPARISON ->
          subjects.contains(subject) || (subjects.isEmpty() && !growth && soakMinutes == null);
      case FAILOVER, LONE, COLD, SERIAL ->
          subjects.contains(subject) || subjects.contains(BenchSelection.MEASURES);
      default -> subjects.contains(subject);
    };
  }

  List<Integer> simulatedClients() {
    return clients != null ? clients : smoke ? List.of(20, 40) : List.of(1_000, 10_000);
  }

  int realClients() {
    return npmClients != null ? npmClients : smoke ? 20 : 2_000;
  }

  void checkSettings() {
    if (wants(BenchSelection.ROOMS) ? subjects.size() > 1 || answers : rows != null) {
      throw new IllegalArgumentException(
          "rooms excludes other subjects and --answers, and --rows belongs to it");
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
    if (!wants(BenchSelection.COMPARISON) && (svg != null || peers != null)) {
      throw new IllegalArgumentException("--svg and --peers belong to the comparison");
    }
    for (Path file : Arrays.asList(json, svg)) {
      if (file != null && !Files.isDirectory(file.toAbsolutePath().resolveSibling(""))) {
        throw new IllegalArgumentException("There is no folder for " + file);
      }
    }
  }

  void checkOpenFiles() {
    boolean idle = wants(BenchSelection.COMPARISON) && workloads.contains(Workload.IDLE);
    int most = !smoke && (growth || idle) ? IDLE_CLIENTS : 0;
    if (wants(BenchSelection.FAILOVER) || wants(BenchSelection.DRAIN)) {
      most = simulatedClients().stream().reduce(Math.max(most, realClients()), Math::max);
    }
    int needed = most + OTHER_OPEN_FILES;
    if (ManagementFactory.getOperatingSystemMXBean() instanceof UnixOperatingSystemMXBean unix
        && unix.getMaxFileDescriptorCount() < needed) {
      throw new IllegalStateException("Raise the limit on open files (ulimit -Hn) to " + needed);
    }
  }

  String mode() {
    if (!subjects.isEmpty()) {
      return subjects.stream().sorted().map(BenchSelection::toString).collect(joining("-"));
    }
    return growth ? "growth" : soakMinutes != null ? "soak" : "comparison";
  }

  PhaseDurations pace() {
    if (wants(BenchSelection.ROOMS) && !smoke && !quick) {
      return PhaseDurations.ROOMS;
    }
    return smoke
        ? PhaseDurations.SMOKE
        : growth ? PhaseDurations.GROWTH : quick ? PhaseDurations.QUICK : PhaseDurations.FULL;
  }

  List<String> jvmFlags() {
    List<String> flags =
        new ArrayList<>(
            smoke
                ? List.of("-XX:TieredStopAtLevel=1", "-XX:+UseSerialGC", "-Xmx256m")
                : RECOMMENDED_FLAGS);
    if (profiles != null) {
      flags.addAll(List.of("-XX:+UnlockDiagnosticVMOptions", "-XX:+DebugNonSafepoints"));
    }
    if (loops != null) {
      flags.add(Launcher.loops(loops));
    }
    flags.addAll(extraJvmFlags);
    return flags;
  }

  String conditions() throws IOException {
    return (smoke ? "Smoke test (the figures mean nothing) of the " : quick ? "Quick " : "Full ")
        + mode()
        + " on "
        + Report.machine()
        + (nativeTransport ? "; epoll" : "; NIO")
        + " transport; `"
        + String.join(" ", jvmFlags())
        + "`."
        + (answers ? " Messages to groups ask for an answer." : "")
        + (peers == null ? "" : " Peers that did not run are from an earlier run.");
  }
}
