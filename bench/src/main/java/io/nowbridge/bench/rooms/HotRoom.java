package io.nowbridge.bench.rooms;

import io.nowbridge.bench.load.ClientPool;
import io.nowbridge.bench.load.RoomClient;
import java.io.IOException;
import java.util.BitSet;
import java.util.List;
import java.util.concurrent.CompletableFuture;
import java.util.function.Function;

/** Measures many concurrent calls to one counter, each of which returns the new count. */
final class HotRoom {
  /** Enough that none reaches the default limit on a client's rate. */
  private static final int CLIENTS = 50;

  private static final int IN_FLIGHT = 200;
  private static final double TARGET_RATE = 20_000;
  private static final double TARGET_OVER_UPDATE = 10;

  private HotRoom() {}

  static void onHazelcast(RunningCluster running) throws IOException, InterruptedException {
    double hidden = rate(running, "hot", true, client -> client.callRoom("increment", ""));
    running.findings().atLeast("hot", "calls a second", hidden, TARGET_RATE);
    double shared =
        rate(running, "hot-shared", true, client -> client.callRoom("incrementShared", ""));
    running.findings().note("hot", "calls a second, each write sent to all members", shared);
  }

  static void onPostgres(RunningCluster running) throws IOException, InterruptedException {
    double room = rate(running, "postgres-room", true, client -> client.callRoom("increment", ""));
    running.findings().note("postgres", "calls a second to a room", room);
    double update =
        rate(running, "postgres-update", false, client -> client.callServer("update", ""));
    running.findings().note("postgres", "calls a second with one UPDATE each", update);
    running.findings().atLeast("postgres", "ratio", room / update, TARGET_OVER_UPDATE);
  }

  /** Checks that the answers are the numbers from 1, each once, and each client's in order. */
  private static double rate(
      RunningCluster running,
      String name,
      boolean ordered,
      Function<RoomClient, CompletableFuture<String>> increment)
      throws IOException, InterruptedException {
    try (ClientPool<RoomClient> pool = running.pool(RoomClient::new)) {
      List<RoomClient> clients =
          RunningCluster.members(pool, running.size(CLIENTS, 4), "counter", i -> name);
      BitSet counts = new BitSet();
      int[] latest = new int[clients.size()];
      ClosedLoop loop =
          new ClosedLoop(
              pool,
              running.size(IN_FLIGHT, 8),
              1,
              lane -> {
                int client = lane % clients.size();
                return increment
                    .apply(clients.get(client))
                    .thenAccept(
                        answer -> {
                          int count = Integer.parseInt(answer);
                          if (ordered && count <= latest[client]) {
                            throw new IllegalStateException(
                                count + " came after " + latest[client]);
                          }
                          latest[client] = count;
                          counts.set(count);
                        });
              });
      double rate = running.measure(name, loop).perSecond();
      RoomResults.expect("The run of counts from 1", loop.units(), counts.nextClearBit(1) - 1);
      String next = pool.await("reading the count", () -> increment.apply(clients.get(0)));
      RoomResults.expect("The next count", loop.units() + 1, Long.parseLong(next));
      return rate;
    }
  }
}
