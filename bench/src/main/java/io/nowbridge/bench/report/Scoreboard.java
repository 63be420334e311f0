package io.nowbridge.bench.report;

import static io.nowbridge.bench.process.Contender.NOWBRIDGE;
import static io.nowbridge.bench.process.Contender.STOCK_BRIDGE;
import static java.util.Comparator.comparing;
import static java.util.Comparator.comparingDouble;
import static java.util.Objects.requireNonNull;

import com.fasterxml.jackson.annotation.JsonProperty;
import io.nowbridge.bench.process.Contender;
import java.util.ArrayList;
import java.util.LinkedHashMap;
import java.util.List;
import java.util.Map;
import java.util.Optional;
import java.util.function.Predicate;
import java.util.stream.Stream;

/** The results of a comparison, and what they say about the targets. */
public final class Scoreboard {
  /** NowBridge's figure beside a peer's, where less is better. */
  public record Target(
      Workload workload,
      String figure,
      double nowbridge,
      Contender peer,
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

  /** Adds a result in place of any earlier one for its system and workload. */
  public void add(Result result) {
    results.removeIf(old -> old.workload() == result.workload() && old.system() == result.system());
    results.add(result);
    results.sort(comparing(Result::workload).thenComparing(Result::system));
  }

  public List<Result> results() {
    return List.copyOf(results);
  }

  /** Half the top rate of the fastest peer, if any peer has been measured. */
  public Optional<Double> fixedRate(Workload workload) {
    return fastestPeer(workload).map(peer -> requireNonNull(peer.cost()).perSecond() / 2);
  }

  /** The targets that have a figure on both sides. */
  public List<Target> targets() {
    List<Target> targets = new ArrayList<>();
    for (Result own : results) {
      if (own.system() == NOWBRIDGE) {
        costTarget(own).ifPresent(targets::add);
        latencyTarget(own).ifPresent(targets::add);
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

  private Optional<Target> costTarget(Result own) {
    Double figure = own.headline();
    if (figure == null) {
      return Optional.empty();
    }
    Workload workload = own.workload();
    boolean idle = workload == Workload.IDLE;
    return peers(workload)
        .filter(peer -> peer.headline() != null && (!idle || peer.system() == STOCK_BRIDGE))
        .map(
            peer ->
                new Target(
                    workload,
                    idle ? "heap, bytes" : "CPU, µs",
                    figure,
                    peer.system(),
                    requireNonNull(peer.headline()),
                    workload.target()))
        .min(comparingDouble(Target::rival));
  }

  private Optional<Target> latencyTarget(Result own) {
    Result peer = fastestPeer(own.workload()).orElse(null);
    Result.Latency ours = own.latency();
    Result.Latency theirs = peer == null ? null : peer.latency();
    if (peer == null || ours == null || theirs == null) {
      return Optional.empty();
    }
    return Optional.of(
        new Target(
            own.workload(), "p99, ms", ours.p99Millis(), peer.system(), theirs.p99Millis(), 1));
  }

  private Optional<Result> fastestPeer(Workload workload) {
    return peers(workload)
        .filter(peer -> peer.cost() != null)
        .max(comparingDouble(peer -> requireNonNull(peer.cost()).perSecond()));
  }

  private Stream<Result> peers(Workload workload) {
    return results.stream().filter(r -> r.workload() == workload && r.system() != NOWBRIDGE);
  }
}
