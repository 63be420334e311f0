package io.nowbridge.bench;

import static io.nowbridge.bench.load.Client.quote;

import com.fasterxml.jackson.annotation.JsonProperty;
import io.nowbridge.bench.load.ClientPool;
import io.nowbridge.bench.load.NowBridgeClient;
import io.nowbridge.bench.load.Payload;
import io.nowbridge.bench.process.BenchedSystem;
import io.nowbridge.bench.process.Cluster;
import io.nowbridge.bench.process.Launcher;
import io.nowbridge.bench.report.Cost;
import io.nowbridge.bench.report.Report;
import io.nowbridge.bench.report.Table;
import java.io.IOException;
import java.nio.file.Path;
import java.time.Duration;
import java.util.ArrayDeque;
import java.util.ArrayList;
import java.util.Deque;
import java.util.LinkedHashMap;
import java.util.List;
import java.util.Map;
import org.jspecify.annotations.Nullable;

/** Measures whether NowBridge's cost for a unit of work stays level as things grow tenfold. */
final class Growth {
  /** Room for caches and noise. Work that is quadratic in all would show as 10. */
  private static final double LEVEL = 1.5;

  private static final int SMOKE_DIVISOR = 250;
  private static final int BYSTANDER_MESSAGES = 100;

  /** The CPU for each unit, without JIT compilation, at one size and at ten times that size. */
  record Step(String name, int size, double smallMicros, double largeMicros) {
    @JsonProperty
    double ratio() {
      return largeMicros / smallMicros;
    }
  }

  /** The entries that a node received while another sent to a room. */
  record Bystander(int messages, long entriesWithoutMember, long entriesWithMember) {}

  private final Launcher launcher;
  private final PhaseDurations pace;
  private final @Nullable Path profiles;
  private final Map<GrowthCase, Step> steps = new LinkedHashMap<>();
  private final List<String> failures = new ArrayList<>();
  private @Nullable Bystander bystander;

  Growth(Launcher launcher, PhaseDurations pace, @Nullable Path profiles) {
    this.launcher = launcher;
    this.pace = pace;
    this.profiles = profiles;
  }

  Report run() throws IOException, InterruptedException {
    Deque<GrowthCase> remaining = new ArrayDeque<>(List.of(GrowthCase.values()));
    for (boolean first = true; !remaining.isEmpty(); first = false) {
      Progress.say("starting two nodes");
      String running = "bystander";
      Cluster cluster = launcher.start(BenchedSystem.NOWBRIDGE);
      try (cluster) {
        if (first) {
          bystander = bystander(cluster);
        }
        CpuMeter meter = new CpuMeter(cluster, pace, profiles);
        while (!remaining.isEmpty()) {
          GrowthCase next = remaining.remove();
          running = next.label;
          steps.put(next, step(cluster, meter, next));
        }
      } catch (IOException | RuntimeException e) {
        Progress.say(running + " FAILED: " + e);
        failures.add("- " + running + " **failed**: " + e + "\n");
      }
    }
    return report();
  }

  private Step step(Cluster cluster, CpuMeter meter, GrowthCase work)
      throws IOException, InterruptedException {
    int size = pace.isSmoke() ? work.smallSize / SMOKE_DIVISOR : work.smallSize;
    // The large size goes first, so that code which is still cold cannot flatter the ratio.
    double large = cpuMicros(cluster, meter, work, 10 * size);
    return new Step(work.label, size, cpuMicros(cluster, meter, work, size), large);
  }

  private static double cpuMicros(Cluster cluster, CpuMeter meter, GrowthCase work, int size)
      throws IOException, InterruptedException {
    try (ClientPool<NowBridgeClient> pool =
        new ClientPool<>(cluster.ports(), NowBridgeClient::new)) {
      CpuMeter.Load load = work.prepare(pool, size);
      meter.awaitQuiet();
      Cost cost = meter.measure(work.label + "-" + size, load);
      double micros = cost.microsWithoutJit();
      Progress.say(work.label + " at " + size + ": " + Table.number(micros) + " µs each");
      return micros;
    }
  }

  private static Bystander bystander(Cluster cluster) throws IOException {
    try (ClientPool<NowBridgeClient> pool =
        new ClientPool<>(cluster.ports(), NowBridgeClient::new)) {
      List<NowBridgeClient> clients = pool.connect(2);
      String arguments = quote("bystander") + "," + Payload.json(0);
      long[] entries = new long[2];
      for (int node = 0; node < 2; node++) {
        NowBridgeClient joiner = clients.get(node);
        pool.await("joining", () -> joiner.join("bystander"));
        entries[node] -= entriesAtSecondNode(cluster, pool);
        pool.forEach(
            "sending", BYSTANDER_MESSAGES, 1, i -> clients.get(0).request("say", arguments));
        entries[node] += entriesAtSecondNode(cluster, pool);
      }
      return new Bystander(BYSTANDER_MESSAGES, entries[0], entries[1]);
    }
  }

  private static long entriesAtSecondNode(Cluster cluster, ClientPool<?> pool) throws IOException {
    // Gives an entry that should not exist the time to arrive.
    pool.pause(Duration.ofMillis(300));
    return cluster.stats(1).getLong("entriesReceived");
  }

  private Report report() {
    Table table = new Table("CPU for", "size", "µs", "size", "µs", "ratio", "at most " + LEVEL);
    steps.forEach(
        (work, step) ->
            table.row(
                work.description,
                step.size(),
                step.smallMicros(),
                10 * step.size(),
                step.largeMicros(),
                step.ratio(),
                Table.verdict(step.ratio() <= LEVEL)));
    Map<String, Object> figures = new LinkedHashMap<>();
    figures.put("growth", steps.values());
    figures.put("failures", failures);
    Table entries =
        new Table(
            "messages to a room",
            "entries at a node with a member",
            "at a node with none",
            "result");
    if (bystander != null) {
      figures.put("bystander", bystander);
      entries.row(
          bystander.messages(),
          bystander.entriesWithMember(),
          bystander.entriesWithoutMember(),
          Table.verdict(
              bystander.entriesWithoutMember() == 0 && bystander.entriesWithMember() > 0));
    }
    return new Report(
        "" + table + entries + String.join("", failures), figures, failures.isEmpty());
  }
}
