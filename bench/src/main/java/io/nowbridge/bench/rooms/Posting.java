package io.nowbridge.bench.rooms;

import io.nowbridge.bench.CpuMeter;
import io.nowbridge.bench.load.Client;
import io.nowbridge.bench.load.ClientPool;
import io.nowbridge.bench.load.LoadShape;
import io.nowbridge.bench.load.NowBridgeClient;
import io.nowbridge.bench.load.PostingClient;
import io.nowbridge.bench.load.Traffic;
import io.nowbridge.bench.report.Cost;
import io.nowbridge.bench.report.Workload;
import java.io.IOException;
import java.util.function.Supplier;

/** Compares posting in small rooms with sending to groups of the same size. */
final class Posting {
  private Posting() {}

  static void run(RunningCluster running) throws IOException, InterruptedException {
    double rooms = micros(running, "posting-rooms", PostingClient::new);
    double groups = micros(running, "posting-groups", NowBridgeClient::new);
    running.findings().note("posting", "µs for a delivery through rooms", rooms);
    running.findings().note("posting", "µs for a delivery through groups", groups);
    running.findings().atMost("posting", "ratio", rooms / groups, RoomResults.LEVEL);
  }

  private static double micros(RunningCluster running, String name, Supplier<Client> newClient)
      throws IOException, InterruptedException {
    LoadShape shape = Workload.SMALL_GROUPS.shape();
    try (ClientPool<Client> pool = running.pool(newClient)) {
      Traffic traffic =
          Traffic.connect(pool, running.pace().isSmoke() ? shape.tiny() : shape, name);
      running.meter().awaitQuiet();
      traffic.saturate();
      Cost cost = running.measure(name, CpuMeter.Load.of(pool, traffic));
      traffic.drain();
      if (!traffic.counts().isExact()) {
        throw new IllegalStateException(name + ": " + traffic.counts());
      }
      return cost.microsWithoutJit();
    }
  }
}
