package io.nowbridge.bench.rooms;

import static io.nowbridge.bench.load.Client.quote;
import static io.nowbridge.bench.node.ListedRooms.MODES;
import static io.nowbridge.bench.node.ListedRooms.TYPE;

import io.nowbridge.bench.load.ClientPool;
import io.nowbridge.bench.load.RoomClient;
import io.nowbridge.bench.node.ListedRooms;
import java.io.IOException;
import java.time.Duration;
import java.util.List;
import java.util.Random;
import java.util.concurrent.CompletableFuture;
import java.util.function.BiFunction;

/** Measures a page's request for a list, and its {@code joinAny}, among many listed rooms. */
final class Listings {
  private static final int PAGE = 50;
  private static final int BATCH = 20;
  private static final int BATCHES_IN_FLIGHT = 20;
  private static final int MOST_COUNTS = 30;

  private final RunningCluster running;
  private final ClientPool<RoomClient> pool;
  private final List<RoomClient> clients;
  private final Random random = new Random(1);
  private int listed;

  private Listings(RunningCluster running, ClientPool<RoomClient> pool) {
    this.running = running;
    this.pool = pool;
    this.clients = pool.connect(running.size(4 * MODES, 4));
  }

  static void list(RunningCluster running) throws IOException, InterruptedException {
    run(running, "listing", "µs for a request", Listings::request);
  }

  static void joinAny(RunningCluster running) throws IOException, InterruptedException {
    run(running, "join-any", "µs to match, join and leave", Listings::visit);
  }

  private static void run(
      RunningCluster running,
      String row,
      String figure,
      BiFunction<Listings, Integer, CompletableFuture<?>> step)
      throws IOException, InterruptedException {
    int size = running.size(10_000, 60);
    try (ClientPool<RoomClient> pool = running.pool(RoomClient::new)) {
      Listings listings = new Listings(running, pool);
      double[] micros = new double[2];
      for (int i = 0; i < micros.length; i++) {
        listings.growTo(i == 0 ? size : 10 * size);
        ClosedLoop loop =
            new ClosedLoop(pool, listings.clients.size(), 1, lane -> step.apply(listings, lane));
        micros[i] = running.measure(row + "-" + listings.listed, loop).microsWithoutJit();
        RoomResults.expect("The number of listed rooms", listings.listed, listings.countListed());
      }
      running.findings().growth(row, figure, size, micros[0], micros[1]);
    }
  }

  private void growTo(int size) throws InterruptedException {
    int first = listed;
    pool.forEach(
        "listing rooms",
        (size - first) / BATCH,
        BATCHES_IN_FLIGHT,
        i ->
            clients
                .get(i % clients.size())
                .callServer("listRooms", first + i * BATCH + "," + BATCH));
    listed = size;
    for (int i = 0; i < MOST_COUNTS && countListed() < size; i++) {
      pool.pause(Duration.ofSeconds(1));
    }
    running.meter().awaitQuiet();
  }

  private int countListed() {
    return Integer.parseInt(
        pool.await("counting", () -> clients.get(0).callServer("countListed", "")));
  }

  /** Asks for any rooms, for those of one mode, or for the only room that has a number. */
  private CompletableFuture<?> request(int lane) {
    int number = random.nextInt(listed);
    String after = "\"after\":" + quote(ListedRooms.id(number));
    int later = listed - 1 - number;
    return switch (random.nextInt(3)) {
      case 0 -> request(lane, after, later);
      case 1 ->
          request(lane, after + ",\"where\":{\"mode\":" + number % MODES + "}", later / MODES);
      default -> request(lane, "\"where\":{\"number\":" + number + "}", 1);
    };
  }

  private CompletableFuture<?> request(int lane, String options, int matching) {
    return clients
        .get(lane)
        .callCore("rooms", quote(TYPE) + ",{" + options + ",\"limit\":" + PAGE + "}")
        .thenAccept(
            answer -> {
              int items = answer.split("summary", -1).length - 1;
              RoomResults.expect("The length of a list", Math.min(PAGE, matching), items);
            });
  }

  /** At most four clients share a mode, so that none is ever turned away from a full room. */
  private CompletableFuture<?> visit(int lane) {
    RoomClient client = clients.get(lane);
    return client
        .callCore("joinAny", quote(TYPE) + ",{\"mode\":" + lane % MODES + "}")
        .thenCompose(id -> client.enter(TYPE, id.substring(1, id.length() - 1), "{}"))
        .thenCompose(state -> client.leaveRoom());
  }
}
