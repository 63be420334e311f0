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

/** The comparison's small groups, as rooms that post and as groups that send. */
final class Posting {
  private Posting() {}

  static void run(RunningCluster rig) throws IOException, InterruptedException {
    double rooms = micros(rig, "posting-rooms", PostingClient::new);
    double groups = micros(rig, "posting-groups", NowBridgeClient::new);
    rig.findings().note("posting", "µs for a delivery through rooms", rooms);
    rig.findings().note("posting", "µs for a delivery through groups", groups);
    rig.findings().atMost("posting", "ratio", rooms / groups, RoomResults.LEVEL);
  }

  private static double micros(RunningCluster rig, String name, Supplier<Client> newClient)
      throws IOException, InterruptedException {
    LoadShape shape = Workload.SMALL_GROUPS.shape();
    try (ClientPool<Client> crowd = rig.crowd(newClient)) {
      Traffic traffic = Traffic.connect(crowd, rig.pace().isSmoke() ? shape.tiny() : shape, name);
      rig.meter().awaitQuiet();
      traffic.saturate();
      Cost cost = rig.measure(name, CpuMeter.Load.of(crowd, traffic));
      traffic.drain();
      if (!traffic.account().isExact()) {
        throw new IllegalStateException(name + ": " + traffic.account());
      }
      return cost.microsWithoutJit();
    }
  }
}
