package io.nowbridge.bench.rooms;

import io.nowbridge.bench.load.ClientPool;
import io.nowbridge.bench.load.RoomClient;
import java.io.IOException;
import java.util.concurrent.CompletableFuture;

/** Measures server code on one node that calls each of many loaded rooms in turn. */
final class ManyRooms {
  private static final int BATCH = 20;
  private static final int BATCHES_IN_FLIGHT = 20;

  private final RunningCluster running;
  private final ClientPool<RoomClient> pool;
  private final RoomClient client;

  /** How often each batch of rooms has been called. */
  private final int[] calls;

  private int batches;
  private int next;

  private ManyRooms(RunningCluster running, ClientPool<RoomClient> pool, int mostRooms) {
    this.running = running;
    this.pool = pool;
    this.client = pool.connect(1).get(0);
    this.calls = new int[mostRooms / BATCH];
  }

  static void run(RunningCluster running) throws IOException, InterruptedException {
    int size = running.size(10_000, 40);
    try (ClientPool<RoomClient> pool = running.pool(RoomClient::new)) {
      ManyRooms rooms = new ManyRooms(running, pool, 10 * size);
      double small = rooms.microsAt(size);
      double large = rooms.microsAt(10 * size);
      running.findings().growth("many-rooms", "µs for a call", size, small, large);
    }
  }

  private double microsAt(int size) throws IOException, InterruptedException {
    batches = size / BATCH;
    next = 0;
    pool.forEach("making rooms", batches, BATCHES_IN_FLIGHT, i -> incrementNext());
    ClosedLoop loop = new ClosedLoop(pool, BATCHES_IN_FLIGHT, BATCH, lane -> incrementNext());
    double micros = running.measure("many-rooms-" + size, loop).microsWithoutJit();
    long loaded = 0;
    for (int node = 0; node < running.cluster().ports().size(); node++) {
      loaded += running.cluster().stats(node).getJsonObject("rooms").getLong("loaded");
    }
    running.findings().note("many-rooms", "rooms still loaded of " + size, (double) loaded);
    return micros;
  }

  private CompletableFuture<Void> incrementNext() {
    int batch = next++ % batches;
    long expected = (long) BATCH * ++calls[batch];
    return client
        .callServer("incrementRooms", batch * BATCH + "," + BATCH)
        .thenAccept(
            sum ->
                RoomResults.expect("The sum of a batch of counts", expected, Long.parseLong(sum)));
  }
}
