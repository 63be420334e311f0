package io.nowbridge.bench.rooms;

import io.nowbridge.bench.CpuMeter;
import io.nowbridge.bench.PhaseDurations;
import io.nowbridge.bench.Progress;
import io.nowbridge.bench.node.RoomsNode;
import io.nowbridge.bench.process.Cluster;
import io.nowbridge.bench.process.Launcher;
import io.nowbridge.bench.process.Postgres;
import io.nowbridge.bench.report.Report;
import java.io.IOException;
import java.nio.file.Path;
import java.util.Set;
import java.util.TreeSet;
import org.jspecify.annotations.Nullable;

/** Measures the rooms against their targets. A failure is recorded, and the run goes on. */
public final class RoomBench {
  private static final int FAILOVERS = 3;

  private interface Workload {
    void run(RunningCluster running) throws IOException, InterruptedException;
  }

  private final Launcher launcher;
  private final PhaseDurations pace;
  private final @Nullable Path profiles;
  private final RoomResults findings = new RoomResults();

  /** The nodes that the first measurements share, so that they need only one warm-up. */
  private @Nullable RunningCluster shared;

  public RoomBench(Launcher launcher, PhaseDurations pace, @Nullable Path profiles) {
    this.launcher = launcher;
    this.pace = pace;
    this.profiles = profiles;
  }

  public Report run(Set<RoomMeasurement> rows) throws InterruptedException {
    for (RoomMeasurement row : new TreeSet<>(rows)) {
      Progress.say("" + row);
      if (row.compareTo(RoomMeasurement.HISTORY) > 0) {
        stopShared();
      }
      try {
        run(row);
      } catch (IOException | RuntimeException e) {
        findings.failed(row, e);
        stopShared();
      }
    }
    stopShared();
    return findings.report();
  }

  private void run(RoomMeasurement row) throws IOException, InterruptedException {
    switch (row) {
      case HOT -> HotRoom.onHazelcast(shared());
      case POSTING -> Posting.run(shared());
      case HISTORY -> Histories.run(shared());
      case GAME -> new Game(launcher, pace, profiles, findings).run();
      case POSTGRES -> {
        try (Postgres postgres = launcher.startPostgres()) {
          runOn(launcher.startRooms(RoomsNode.withStore(postgres.url())), HotRoom::onPostgres);
        }
      }
      case KILL, DRAIN -> {
        Failover failover = new Failover(row == RoomMeasurement.KILL);
        for (int i = 0; i < (pace.isSmoke() ? 1 : FAILOVERS); i++) {
          runOn(launcher.startRooms(), failover::once);
        }
        failover.report(findings);
      }
      case SPREAD -> runOn(launcher.startFirstOfThree(RoomsNode.WITH_REBALANCING), Spread::run);
      case MANY_ROOMS -> runOn(withLargeHeaps(), ManyRooms::run);
      case TELLS -> runOn(launcher.startRooms(), Tells::run);
      case LISTING -> runOn(withLargeHeaps(), Listings::list);
      case JOIN_ANY -> runOn(withLargeHeaps(), Listings::joinAny);
      case CHAT -> runOn(launcher.startRooms(RoomsNode.WITH_CHAT), ChatUsers::run);
    }
  }

  private Cluster withLargeHeaps() throws IOException, InterruptedException {
    return pace.isSmoke() ? launcher.startRooms() : launcher.startRooms("-Xms2g", "-Xmx2g");
  }

  private void runOn(Cluster cluster, Workload workload) throws IOException, InterruptedException {
    try (RunningCluster running = running(cluster)) {
      workload.run(running);
    }
  }

  private RunningCluster shared() throws IOException, InterruptedException {
    if (shared == null) {
      shared = running(launcher.startRooms());
    }
    shared.meter().awaitQuiet();
    return shared;
  }

  private void stopShared() {
    if (shared != null) {
      shared.close();
      shared = null;
    }
  }

  private RunningCluster running(Cluster cluster) {
    return new RunningCluster(cluster, new CpuMeter(cluster, pace, profiles), pace, findings);
  }
}
