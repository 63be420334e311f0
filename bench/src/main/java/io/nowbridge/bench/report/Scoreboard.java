package io.nowbridge.bench.report;

import static io.nowbridge.bench.process.BenchedSystem.NOWBRIDGE;
import static io.nowbridge.bench.process.BenchedSystem.SOCKET_IO;
import static java.util.Comparator.comparing;

import com.fasterxml.jackson.annotation.JsonProperty;
import io.nowbridge.bench.process.BenchedSystem;
import java.util.ArrayList;
import java.util.LinkedHashMap;
import java.util.List;
import java.util.Map;
import java.util.Optional;
import java.util.function.Predicate;

/** The results of a comparison and of the measures, and what they say about the targets. */
public final class Scoreboard {
  static final String P99 = "p99, ms";

  /** NowBridge's p99 may be one and a half times Socket.IO's. */
  private static final double P99_GOAL = 1 / 1.5;

  /** NowBridge's figure beside a peer's, where less is better. */
  public record Target(
      Workload workload,
      String figure,
      double nowbridge,
      BenchedSystem peer,
      double rival,
      double goal) {
    @JsonProperty
    public double ratio() {
      return rival / nowbridge;
    }

    @JsonProperty
    public boolean holds() {
      return nowbridge > 0 && ratio() >= goal;
    }
  }

  private final List<Result> results = new ArrayList<>();
  private final List<Figure> figures = new ArrayList<>();
  private final Map<String, String> failedMeasures = new LinkedHashMap<>();

  /** Adds a result in place of any earlier one for its system and workload. */
  public void add(Result result) {
    results.removeIf(old -> old.workload() == result.workload() && old.system() == result.system());
    results.add(result);
    results.sort(comparing(Result::workload).thenComparing(Result::system));
  }

  public List<Result> results() {
    return List.copyOf(results);
  }

  public void add(Figure figure) {
    figures.add(figure);
  }

  public void failed(String measure, String failure) {
    failedMeasures.put(measure, failure);
  }

  List<Figure> figures() {
    return List.copyOf(figures);
  }

  Map<String, String> failedMeasures() {
    return new LinkedHashMap<>(failedMeasures);
  }

  /** The targets that have a figure on both sides. */
  public List<Target> targets() {
    List<Target> targets = new ArrayList<>();
    for (Result own : results) {
      for (Result peer : results) {
        if (own.system() == NOWBRIDGE && peer.workload() == own.workload()) {
          costTarget(own, peer).ifPresent(targets::add);
          latencyTarget(own, peer).ifPresent(targets::add);
        }
      }
    }
    return targets;
  }

  /** The headline figures of the chosen workloads, by workload and then by system. */
  public Map<String, Map<String, Double>> headlines(Predicate<Workload> chosen) {
    Map<String, Map<String, Double>> headlines = new LinkedHashMap<>();
    for (Result result : results) {
      Double figure = result.headline();
      if (figure != null && chosen.test(result.workload())) {
        headlines
            .computeIfAbsent(result.workload().toString(), workload -> new LinkedHashMap<>())
            .put(result.system().toString(), figure);
      }
    }
    return headlines;
  }

  static String costName(Workload workload) {
    return workload == Workload.IDLE ? "heap, bytes" : "CPU, µs";
  }

  private static Optional<Target> costTarget(Result own, Result peer) {
    Double ours = own.headline();
    Double theirs = peer.headline();
    Workload workload = own.workload();
    Double goal = workload.targets().get(peer.system());
    if (ours == null || theirs == null || goal == null) {
      return Optional.empty();
    }
    return Optional.of(new Target(workload, costName(workload), ours, peer.system(), theirs, goal));
  }

  private static Optional<Target> latencyTarget(Result own, Result peer) {
    Result.Latency ours = own.latency();
    Result.Latency theirs = peer.latency();
    // A peer from an earlier run may have been timed at another rate.
    if (peer.system() != SOCKET_IO
        || ours == null
        || theirs == null
        || ours.perSecond() != theirs.perSecond()) {
      return Optional.empty();
    }
    return Optional.of(
        new Target(own.workload(), P99, ours.p99Millis(), SOCKET_IO, theirs.p99Millis(), P99_GOAL));
  }
}
