package io.nowbridge.bench;

import io.nowbridge.bench.load.Client;
import io.nowbridge.bench.load.Crowd;
import io.nowbridge.bench.load.Shape;
import io.nowbridge.bench.load.Traffic;
import io.nowbridge.bench.process.Cluster;
import io.nowbridge.bench.process.Launcher;
import io.nowbridge.bench.report.Scoreboard;
import io.nowbridge.bench.report.Workload;
import java.nio.file.Path;
import java.time.Duration;
import org.jspecify.annotations.Nullable;

/**
 * What the comparison and the measures of one run have in common.
 *
 * @param answers whether a message to a room asks for an answer
 */
public record Plan(
    Launcher launcher, Pace pace, @Nullable Path profiles, boolean answers, Scoreboard scores) {
  public Shape shape(Workload workload) {
    return pace.isSmoke() ? workload.shape().tiny() : workload.shape();
  }

  /** So many seconds, or a moment in a smoke run. */
  public Duration seconds(int seconds) {
    return pace.isSmoke() ? pace.window() : Duration.ofSeconds(seconds);
  }

  public Meter meter(Cluster cluster) {
    return new Meter(cluster, pace, profiles);
  }

  /** Connects the clients of a workload. */
  public Traffic traffic(Crowd<Client> crowd, Workload workload) {
    Traffic traffic = Traffic.connect(crowd, shape(workload), workload.toString());
    if (!answers) {
      traffic.askForNoAnswers();
    }
    return traffic;
  }
}
