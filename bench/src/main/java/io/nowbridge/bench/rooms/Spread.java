package io.nowbridge.bench.rooms;

import io.nowbridge.bench.load.ClientPool;
import io.nowbridge.bench.load.RoomClient;
import io.nowbridge.bench.process.Cluster;
import java.io.IOException;
import java.time.Duration;
import java.util.List;

/**
 * Adds two nodes to one whose members keep calling their rooms, and waits until each node owns a
 * fifth of the rooms. A room's pause is the longest that one of its calls waited.
 */
final class Spread {
  private static final int ROOMS = 90;
  private static final Duration BETWEEN_CALLS = Duration.ofMillis(100);
  private static final Duration POLL = Duration.ofMillis(250);
  private static final Duration PATIENCE = Duration.ofMinutes(3);
  private static final double TARGET_SECONDS = 60;
  private static final double TARGET_PAUSE = 0.3;

  private Spread() {}

  static void run(RunningCluster running) throws IOException, InterruptedException {
    Cluster cluster = running.cluster();
    int rooms = running.size(ROOMS, 10);
    try (ClientPool<RoomClient> pool =
        new ClientPool<>(cluster.ports().subList(0, 1), RoomClient::new)) {
      List<CounterCaller> callers =
          RunningCluster.members(pool, rooms, "counter", i -> "c" + i).stream()
              .map(client -> new CounterCaller(pool, client, BETWEEN_CALLS))
              .toList();
      ClosedLoop loop = new ClosedLoop(pool, rooms, 1, lane -> callers.get(lane).increment());
      loop.pause(running.pace().leadIn());
      takePauses(pool, callers);

      long start = System.nanoTime();
      cluster.startRemainingNodes();
      List<Double> joining = takePauses(pool, callers);
      while (fewestRooms(cluster) < rooms / 5) {
        if (System.nanoTime() - start > PATIENCE.toNanos()) {
          throw new IllegalStateException("A node has only " + fewestRooms(cluster) + " rooms");
        }
        loop.pause(POLL);
      }
      double seconds = (System.nanoTime() - start) / 1e9;
      loop.stop();
      List<Double> moving = takePauses(pool, callers);

      RoomResults findings = running.findings();
      findings.atMost("spread", "until each node owns a fifth, s", seconds, TARGET_SECONDS);
      findings.atMost(
          "spread", "longest pause while the nodes start, s", joining.get(rooms - 1), TARGET_PAUSE);
      findings.atMost("spread", "longest pause after that, s", moving.get(rooms - 1), TARGET_PAUSE);
      findings.note("spread", "median pause after that, s", moving.get(rooms / 2));
    }
  }

  /** The rooms' pauses since this was last asked, in seconds and sorted. */
  private static List<Double> takePauses(ClientPool<?> pool, List<CounterCaller> callers) {
    return pool.ask(
        () -> {
          List<Double> pauses = callers.stream().map(it -> it.longestNanos / 1e9).sorted().toList();
          callers.forEach(caller -> caller.longestNanos = 0);
          return pauses;
        });
  }

  private static long fewestRooms(Cluster cluster) throws IOException {
    long fewest = Long.MAX_VALUE;
    for (int node = 0; node < cluster.ports().size(); node++) {
      fewest = Math.min(fewest, cluster.stats(node).getJsonObject("rooms").getLong("loaded"));
    }
    return fewest;
  }
}
