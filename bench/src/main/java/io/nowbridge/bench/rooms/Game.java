package io.nowbridge.bench.rooms;

import io.nowbridge.bench.CpuMeter;
import io.nowbridge.bench.PhaseDurations;
import io.nowbridge.bench.Progress;
import io.nowbridge.bench.node.RoomsNode;
import io.nowbridge.bench.process.Cluster;
import io.nowbridge.bench.process.GamePlayers;
import io.nowbridge.bench.process.GamePlayers.Figures;
import io.nowbridge.bench.process.Launcher;
import io.nowbridge.bench.report.Cost;
import java.io.IOException;
import java.nio.file.Path;
import java.time.Duration;
import java.util.ArrayList;
import java.util.List;
import org.jspecify.annotations.Nullable;

/**
 * Plays one game on durable rooms, on rooms with a save interval, and on Colyseus. Each has nodes
 * of its own. They take turns, because the speed of a shared machine changes from minute to minute.
 */
final class Game {
  private static final int ROOMS = 12;
  private static final int SAVE_INTERVAL_MILLIS = 1_000;

  // The targets, as multiples of Colyseus's figures.
  private static final double DURABLE_CPU = 2.5;
  private static final double RELAXED_CPU = 1.25;
  private static final double BYTES_IN = 2;
  private static final double BYTES_OUT = 1.5;
  private static final double P99 = 1.2;

  private final Launcher launcher;
  private final PhaseDurations pace;
  private final @Nullable Path profiles;
  private final RoomResults findings;
  private final List<Runnable> closers = new ArrayList<>();

  Game(Launcher launcher, PhaseDurations pace, @Nullable Path profiles, RoomResults findings) {
    this.launcher = launcher;
    this.pace = pace.forGame();
    this.profiles = profiles;
    this.findings = findings;
  }

  void run() throws IOException, InterruptedException {
    try {
      Variant durable = start("game-durable", launcher.startRooms());
      Variant relaxed =
          start(
              "game-save-interval",
              launcher.startRooms(RoomsNode.withSaveInterval(SAVE_INTERVAL_MILLIS)));
      Variant colyseus = start("game-colyseus", launcher.startColyseus());
      List<Variant> all = List.of(durable, relaxed, colyseus);
      // The load is light, so all warm up at once.
      all.forEach(variant -> variant.players.play());
      all.forEach(Variant::warmUp);
      all.forEach(variant -> variant.players.rest());
      for (int round = 0; round < pace.windows(); round++) {
        all.forEach(Variant::takeTurn);
      }
      all.forEach(Variant::report);
      durable.compare(colyseus, DURABLE_CPU);
      relaxed.compare(colyseus, RELAXED_CPU);
      if (profiles != null) {
        durable.profile();
        relaxed.profile();
      }
    } finally {
      closers.forEach(Runnable::run);
    }
  }

  private Variant start(String name, Cluster cluster) throws IOException, InterruptedException {
    closers.add(cluster::close);
    GamePlayers players = launcher.startPlayers(cluster, pace.isSmoke() ? 2 : ROOMS);
    closers.add(0, players::close);
    return new Variant(name, new CpuMeter(cluster, pace, profiles), players);
  }

  private static void pause(Duration time) {
    try {
      Thread.sleep(time.toMillis());
    } catch (InterruptedException e) {
      Thread.currentThread().interrupt();
      throw new IllegalStateException("The benchmark was interrupted", e);
    }
  }

  private final class Variant {
    private final String name;
    private final CpuMeter meter;
    private final GamePlayers players;
    private final CpuMeter.Load load;
    private final List<CpuMeter.Window> windows = new ArrayList<>();

    Variant(String name, CpuMeter meter, GamePlayers players) {
      this.name = name;
      this.meter = meter;
      this.players = players;
      this.load = new CpuMeter.Load(Game::pause, players::moves);
    }

    void warmUp() {
      Progress.say(name + ": warming up");
      meter.warmUp(load, true);
    }

    /** The lead-in lets the saves reach their steady rate. */
    void takeTurn() {
      players.play();
      pause(pace.leadIn());
      players.record();
      windows.add(meter.window(load));
      players.rest();
    }

    void profile() throws IOException, InterruptedException {
      players.play();
      meter.profile(name, () -> pause(pace.fixedRate()));
      players.rest();
    }

    void report() {
      Figures figures = players.figures();
      findings.detail(name, cost());
      findings.note(name, "µs of CPU for a move", cost().microsWithoutJit());
      findings.note(name, "bytes to a player, for a move", figures.bytesIn());
      findings.note(name, "bytes from a player, for a move", figures.bytesOut());
      findings.note(name, "p50, ms", figures.p50Millis());
      findings.note(name, "p99, ms", figures.p99Millis());
      findings.note(name, "the players' own CPU, cores", figures.cores());
    }

    void compare(Variant peer, double cpuTarget) {
      Figures ours = players.figures();
      Figures theirs = peer.players.figures();
      atMost("CPU", cost().microsWithoutJit() / peer.cost().microsWithoutJit(), cpuTarget);
      atMost("bytes to a player", ours.bytesIn() / theirs.bytesIn(), BYTES_IN);
      atMost("bytes from a player", ours.bytesOut() / theirs.bytesOut(), BYTES_OUT);
      atMost("p99", ours.p99Millis() / theirs.p99Millis(), P99);
    }

    private void atMost(String figure, double ratio, double target) {
      findings.atMost(name, figure + ", over Colyseus's", ratio, target);
    }

    private Cost cost() {
      return CpuMeter.costOf(windows);
    }
  }
}
