package io.nowbridge.bench.rooms;

import static java.util.concurrent.TimeUnit.MILLISECONDS;

import io.nowbridge.bench.load.Client;
import io.nowbridge.bench.load.ClientPool;
import io.nowbridge.bench.load.ColyseusPlayer;
import io.nowbridge.bench.load.Player;
import io.nowbridge.bench.load.RoomPlayer;
import io.nowbridge.bench.process.CpuTime;
import java.io.IOException;
import java.util.ArrayList;
import java.util.List;
import java.util.function.ToLongFunction;
import java.util.stream.IntStream;
import org.HdrHistogram.Histogram;

/**
 * Rooms of players who each move once a tick, on a fixed schedule. A move is timed from when it was
 * due until each player of its room has seen it or a later one.
 */
final class Game<P extends Client & Player> {
  private static final int ROOMS = 50;
  private static final int PLAYERS = 8;
  private static final long TICK_NANOS = MILLISECONDS.toNanos(50);
  private static final int FIELD = 1_000;

  private final ClientPool<P> pool;

  /** Room by room. */
  private final List<P> players;

  /** For each player and each slot of its room, the latest step that it has seen. */
  private final int[] seen;

  private final Histogram latencyMicros = new Histogram(3);
  private long startNanos;
  private long moves;
  private long wrong;
  private boolean stopping;

  private Game(ClientPool<P> pool, List<P> players) {
    this.pool = pool;
    this.players = players;
    this.seen = new int[players.size() * PLAYERS];
  }

  static void onNowBridge(RunningCluster running) throws IOException, InterruptedException {
    try (ClientPool<RoomPlayer> pool = running.pool(RoomPlayer::new)) {
      int count = running.size(ROOMS, 2) * PLAYERS;
      new Game<>(pool, RunningCluster.members(pool, count, "game", i -> "g" + i / PLAYERS))
          .play(running, "game");
    }
  }

  /** Colyseus has all players of a room connect to the process that runs it. */
  static void onColyseus(RunningCluster running) throws IOException, InterruptedException {
    int rooms = running.size(ROOMS, 2);
    List<Integer> ports = running.cluster().ports();
    List<ColyseusPlayer> seats = new ArrayList<>();
    for (int i = 0; i < rooms * PLAYERS; i++) {
      seats.add(ColyseusPlayer.reserve(ports.get(i % ports.size()), i % rooms));
    }
    try (ClientPool<ColyseusPlayer> pool = running.pool(seats.iterator()::next)) {
      pool.connect(seats.size());
      List<ColyseusPlayer> byRoom =
          IntStream.range(0, seats.size())
              .mapToObj(i -> seats.get(i % PLAYERS * rooms + i / PLAYERS))
              .toList();
      new Game<>(pool, byRoom).play(running, "colyseus");
    }
  }

  private void play(RunningCluster running, String name) throws IOException, InterruptedException {
    pool.run(this::start);
    pool.pause(running.pace().leadIn());
    pool.run(latencyMicros::reset);
    long bytesIn = total(Client::bytesIn);
    long bytesOut = total(Client::bytesOut);
    CpuTime before = running.cluster().cpuTime();
    long from = System.nanoTime();
    pool.pause(running.pace().fixedRate());
    CpuTime used = running.cluster().cpuTime().since(before);
    double nanos = (double) (System.nanoTime() - from);
    double playerSeconds = players.size() * nanos / 1e9;
    double down = (total(Client::bytesIn) - bytesIn) / playerSeconds;
    double up = (total(Client::bytesOut) - bytesOut) / playerSeconds;
    Histogram micros = pool.ask(latencyMicros::copy);
    running.meter().profile(name, () -> pool.pause(running.pace().fixedRate()));

    pool.run(() -> stopping = true);
    RunningCluster.until(pool, "every player has seen every last move", this::allHaveSeenAll);
    RoomResults.expect("The number of wrong or reordered moves", 0, pool.ask(() -> wrong));
    RoomResults findings = running.findings();
    findings.note(name, "CPU, cores", used.nanos() / nanos);
    findings.note(name, "of which the JVM's compilers", used.jitNanos() / nanos);
    findings.note(name, "bytes a second to a player", down);
    findings.note(name, "bytes a second from a player", up);
    findings.note(name, "p50, ms", micros.getValueAtPercentile(50) / 1e3);
    findings.note(name, "p99, ms", micros.getValueAtPercentile(99) / 1e3);
  }

  private void start() {
    for (int i = 0; i < players.size(); i++) {
      int watcher = i;
      players.get(i).watch((slot, step, x, y) -> saw(watcher, slot, step, x, y));
    }
    startNanos = System.nanoTime();
    moveWhoIsDue();
  }

  private void moveWhoIsDue() {
    int rooms = players.size() / PLAYERS;
    for (long now = System.nanoTime(); !stopping && dueNanos(moves) - now <= 0; moves++) {
      int turn = (int) (moves % players.size());
      int player = turn % rooms * PLAYERS + turn / rooms;
      int step = (int) (moves / players.size()) + 1;
      players.get(player).move(player % PLAYERS, step, x(player, step), y(player, step));
    }
    if (!stopping) {
      pool.schedule(this::moveWhoIsDue, dueNanos(moves) - System.nanoTime());
    }
  }

  private void saw(int watcher, int slot, int step, int x, int y) {
    int mover = watcher - watcher % PLAYERS + slot;
    int latest = seen[watcher * PLAYERS + slot];
    if (step <= latest || x != x(mover, step) || y != y(mover, step)) {
      wrong++;
      return;
    }
    long now = System.nanoTime();
    for (int passed = latest + 1; passed <= step; passed++) {
      latencyMicros.recordValue((now - dueNanos(moveNumber(mover, passed))) / 1_000);
    }
    seen[watcher * PLAYERS + slot] = step;
  }

  private boolean allHaveSeenAll() {
    return IntStream.range(0, seen.length)
        .allMatch(
            i -> moveNumber(i / PLAYERS / PLAYERS * PLAYERS + i % PLAYERS, seen[i] + 1) >= moves);
  }

  /** The moves of one room are spread over the whole tick. */
  private long moveNumber(int player, int step) {
    int turn = player % PLAYERS * (players.size() / PLAYERS) + player / PLAYERS;
    return (step - 1L) * players.size() + turn;
  }

  private long dueNanos(long move) {
    return startNanos + move * TICK_NANOS / players.size();
  }

  private long total(ToLongFunction<Client> count) {
    return pool.ask(() -> players.stream().mapToLong(count).sum());
  }

  private static int x(int player, int step) {
    return (player + 3 * step) % FIELD;
  }

  private static int y(int player, int step) {
    return (7 * player + 5 * step) % FIELD;
  }
}
