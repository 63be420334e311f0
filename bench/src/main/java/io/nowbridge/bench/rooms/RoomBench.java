package io.nowbridge.bench.rooms;

import io.nowbridge.bench.Meter;
import io.nowbridge.bench.Pace;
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
    void run(Rig rig) throws IOException, InterruptedException;
  }

  private final Launcher launcher;
  private final Pace pace;
  private final @Nullable Path profiles;
  private final Findings findings = new Findings();

  /** The nodes of the first rows, which profit from each other's warm-up. */
  private @Nullable Rig shared;

  public RoomBench(Launcher launcher, Pace pace, @Nullable Path profiles) {
    this.launcher = launcher;
    this.pace = pace;
    this.profiles = profiles;
  }

  public Report run(Set<Row> rows) throws InterruptedException {
    for (Row row : new TreeSet<>(rows)) {
      Progress.say("" + row);
      if (row.compareTo(Row.HISTORY) > 0) {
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

  private void run(Row row) throws IOException, InterruptedException {
    switch (row) {
      case HOT -> HotRoom.onHazelcast(shared());
      case POSTING -> Posting.run(shared());
      case GAME -> Game.onNowBridge(shared());
      case HISTORY -> Histories.run(shared());
      case COLYSEUS -> runOn(launcher.startColyseus(), Game::onColyseus);
      case POSTGRES -> {
        try (Postgres postgres = launcher.startPostgres()) {
          runOn(launcher.startRooms(RoomsNode.withStore(postgres.url())), HotRoom::onPostgres);
        }
      }
      case KILL, DRAIN -> {
        Failover failover = new Failover(row == Row.KILL);
        for (int i = 0; i < (pace.isSmoke() ? 1 : FAILOVERS); i++) {
          runOn(launcher.startRooms(), failover::once);
        }
        failover.report(findings);
      }
      case MANY_ROOMS ->
          runOn(
              pace.isSmoke() ? launcher.startRooms() : launcher.startRooms("-Xms2g", "-Xmx2g"),
              ManyRooms::run);
      case CHAT -> runOn(launcher.startRooms(RoomsNode.WITH_CHAT), ChatUsers::run);
    }
  }

  private void runOn(Cluster cluster, Workload workload) throws IOException, InterruptedException {
    try (Rig rig = rig(cluster)) {
      workload.run(rig);
    }
  }

  private Rig shared() throws IOException, InterruptedException {
    if (shared == null) {
      shared = rig(launcher.startRooms());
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

  private Rig rig(Cluster cluster) {
    return new Rig(cluster, new Meter(cluster, pace, profiles), pace, findings);
  }
}
