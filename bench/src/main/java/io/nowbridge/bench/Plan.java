package io.nowbridge.bench;

import io.nowbridge.bench.load.Client;
import io.nowbridge.bench.load.ClientPool;
import io.nowbridge.bench.load.LoadShape;
import io.nowbridge.bench.load.Traffic;
import io.nowbridge.bench.process.Cluster;
import io.nowbridge.bench.process.Launcher;
import io.nowbridge.bench.report.Scoreboard;
import io.nowbridge.bench.report.Workload;
import java.nio.file.Path;
import java.time.Duration;
import org.jspecify.annotations.Nullable;

/**
 * The settings and results that all parts of one run share.
 *
 * @param answers whether a message to a group asks for an answer
 */
public record Plan(
    Launcher launcher,
    PhaseDurations pace,
    @Nullable Path profiles,
    boolean answers,
    Scoreboard scores) {
  public LoadShape shape(Workload workload) {
    return pace.isSmoke() ? workload.shape().tiny() : workload.shape();
  }

  /** So many seconds, or a moment in a smoke run. */
  public Duration seconds(int seconds) {
    return pace.isSmoke() ? pace.window() : Duration.ofSeconds(seconds);
  }

  public CpuMeter meter(Cluster cluster) {
    return new CpuMeter(cluster, pace, profiles);
  }

  /** Connects the clients of a workload. */
  public Traffic traffic(ClientPool<Client> pool, Workload workload) {
    Traffic traffic = Traffic.connect(pool, shape(workload), workload.toString());
    if (!answers) {
      traffic.askForNoAnswers();
    }
    return traffic;
  }
}
