package io.nowbridge.bench.report;

import static io.nowbridge.bench.process.BenchedSystem.BUN;
import static io.nowbridge.bench.process.BenchedSystem.NOWBRIDGE;
import static io.nowbridge.bench.process.BenchedSystem.SOCKET_IO;
import static io.nowbridge.bench.process.BenchedSystem.STOCK_BRIDGE;
import static io.nowbridge.bench.report.Workload.CALLS;
import static org.assertj.core.api.Assertions.assertThat;
import static org.assertj.core.api.Assertions.tuple;

import io.nowbridge.bench.load.DeliveryCounts;
import io.nowbridge.bench.process.BenchedSystem;
import io.nowbridge.bench.report.Scoreboard.Target;
import java.io.IOException;
import java.nio.file.Files;
import java.nio.file.Path;
import java.util.List;
import java.util.Map;
import org.junit.jupiter.api.Test;
import org.junit.jupiter.api.io.TempDir;

class ScoreboardTest {
  private final Scoreboard scores = new Scoreboard();

  @Test
  void cpuIsSetAgainstTheStockBridgeAndBunAndLatencyAgainstSocketIo() {
    scores.add(calls(SOCKET_IO, 21, 1_000, new Result.Latency(500, 1, 2)));
    scores.add(calls(STOCK_BRIDGE, 30, 4_000, new Result.Latency(500, 1, 9)));
    scores.add(calls(BUN, 16, 4_000, new Result.Latency(500, 1, 1)));
    scores.add(calls(NOWBRIDGE, 20, 5_000, new Result.Latency(500, 1, 3)));
    assertThat(scores.targets())
        .extracting(Target::peer, Target::holds)
        .containsExactly(tuple(STOCK_BRIDGE, true), tuple(BUN, false), tuple(SOCKET_IO, true));
    assertThat(Report.of(scores).markdown())
        .contains("| 20.0 | 30.0 (1.50×; ≥ 1.2 holds) | 16.0 (0.80×; ≥ 0.85 **missed**) |");
  }

  @Test
  void latenciesAtTwoRatesAreNotCompared() {
    scores.add(calls(SOCKET_IO, 21, 1_000, new Result.Latency(400, 1, 2)));
    scores.add(calls(NOWBRIDGE, 20, 5_000, new Result.Latency(500, 1, 3)));
    assertThat(scores.targets()).isEmpty();
    assertThat(Report.of(scores).markdown()).contains("at 400 a second |  | 2.00 |");
  }

  @Test
  void aMeasureIsOneRowAndItsFailureFailsTheRun() {
    scores.add(Figure.of("failover", "resumed", 999, "").atLeast(1_000));
    scores.add(Figure.of("failover", "median", 4.5, "s").atMost(5));
    assertThat(Report.of(scores).markdown())
        .contains("| failover | resumed 999 (≥ 1,000 **missed**); median 4.50 s (≤ 5 holds) |");
    assertThat(Report.of(scores).sound()).isTrue();
    scores.failed("lone", "no node");
    assertThat(Report.of(scores).sound()).isFalse();
  }

  @Test
  void aPeerThatFailedIsReportedAndIsNoRival() {
    scores.add(Result.failed(CALLS, SOCKET_IO, "no Redis"));
    scores.add(calls(NOWBRIDGE, 20, 5_000, new Result.Latency(2_500, 1, 8)));
    assertThat(scores.targets()).isEmpty();
    assertThat(Report.of(scores).sound()).isFalse();
    assertThat(Report.of(scores).markdown()).contains("socket.io on calls **failed**: no Redis");
  }

  @Test
  void resultsComeBackFromTheirJson(@TempDir Path folder) throws IOException {
    scores.add(calls(SOCKET_IO, 21, 1_000, new Result.Latency(500, 1, 2)));
    Path file = Files.writeString(folder.resolve("run.json"), Report.of(scores).json(""));
    assertThat(Report.readResults(file)).isEqualTo(scores.results());
  }

  private static Result calls(
      BenchedSystem system, double cpu, double rate, Result.Latency latency) {
    Cost cost = new Cost(cpu, rate, 0, 0, List.of(cpu), Map.of());
    return new Result(CALLS, system, cost, latency, null, new DeliveryCounts(1, 0, 0, 0), null);
  }
}
