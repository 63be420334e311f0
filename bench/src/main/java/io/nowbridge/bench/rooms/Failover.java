package io.nowbridge.bench.rooms;

import io.nowbridge.bench.load.ClientPool;
import io.nowbridge.bench.load.RoomClient;
import java.time.Duration;
import java.util.ArrayList;
import java.util.List;
import java.util.stream.IntStream;

/**
 * Ends one node while members on the other call counters. A room's pause is the longest that one of
 * its calls waited, and every count must follow the one before it.
 */
final class Failover {
  private static final int ROOMS = 24;
  private static final Duration BETWEEN_CALLS = Duration.ofMillis(10);
  private static final int CALLS_AFTERWARDS = 3;

  private final boolean kills;
  private final List<Double> pauseSeconds = new ArrayList<>();
  private int trials;

  Failover(boolean kills) {
    this.kills = kills;
  }

  /** The older and the younger node take turns, since the older one leads Hazelcast. */
  void once(RunningCluster running) {
    int victim = trials++ % 2;
    ProcessHandle process = running.cluster().process(victim);
    List<Integer> survivor = List.of(running.cluster().ports().get(1 - victim));
    try (ClientPool<RoomClient> pool = new ClientPool<>(survivor, RoomClient::new)) {
      List<CounterCaller> callers =
          RunningCluster.members(pool, ROOMS, "counter", i -> "c" + i).stream()
              .map(client -> new CounterCaller(pool, client, BETWEEN_CALLS))
              .toList();
      List<CounterCaller> moving =
          callers.stream().filter(it -> it.owner() == process.pid()).toList();
      if (moving.isEmpty()) {
        throw new IllegalStateException("The node to be ended owns no room");
      }
      ClosedLoop loop = new ClosedLoop(pool, ROOMS, 1, lane -> callers.get(lane).increment());
      loop.pause(running.pace().window().multipliedBy(2));
      pool.run(() -> callers.forEach(caller -> caller.longestNanos = 0));
      if (kills) {
        process.destroyForcibly();
      } else {
        process.destroy();
      }
      RunningCluster.until(pool, "the node has ended", () -> !process.isAlive());
      long[] atEnd = pool.ask(() -> callers.stream().mapToLong(it -> it.count).toArray());
      RunningCluster.until(
          pool,
          "every room answers again",
          () ->
              loop.hasFailed()
                  || IntStream.range(0, ROOMS)
                      .allMatch(i -> callers.get(i).count >= atEnd[i] + CALLS_AFTERWARDS));
      loop.stop();
      moving.forEach(caller -> pauseSeconds.add(caller.longestNanos / 1e9));
    }
  }

  void report(RoomResults findings) {
    String name = kills ? "kill" : "drain";
    List<Double> sorted = pauseSeconds.stream().sorted().toList();
    findings.atMost(name, "median pause, s", sorted.get(sorted.size() / 2), kills ? 3 : 0.3);
    findings.note(
        name, "longest of " + sorted.size() + " pauses, s", sorted.get(sorted.size() - 1));
  }
}
