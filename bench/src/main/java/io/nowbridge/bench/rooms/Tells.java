package io.nowbridge.bench.rooms;

import io.nowbridge.bench.load.ClientPool;
import io.nowbridge.bench.load.RoomClient;
import java.io.IOException;
import java.util.List;
import java.util.concurrent.CompletableFuture;
import java.util.concurrent.atomic.AtomicLong;
import java.util.function.IntFunction;

/**
 * Measures a tell beside a call to the same handler. Each pair of rooms has one of them in flight,
 * so that no commit is shared.
 */
final class Tells {
  private static final double TARGET = 2;

  /** The one call that starts a chain of tells counts against them. */
  private static final int CHAIN = 25;

  private static final int BATCH = 20;

  private final RunningCluster running;
  private final ClientPool<RoomClient> pool;
  private final List<RoomClient> clients;
  private final int rooms;

  /** How many handlers should have taken effect. */
  private long handlers;

  private Tells(RunningCluster running, ClientPool<RoomClient> pool) {
    this.running = running;
    this.pool = pool;
    this.clients = pool.connect(running.size(200, 4));
    this.rooms = running.size(5_000, 40);
  }

  static void run(RunningCluster running) throws IOException, InterruptedException {
    try (ClientPool<RoomClient> pool = running.pool(RoomClient::new)) {
      new Tells(running, pool).compare();
    }
  }

  private void compare() throws IOException, InterruptedException {
    checkCounts();
    // Tells go first, so that code which is still cold cannot flatter them.
    double steady = tells("tells-steady", 0);
    double once = tells("tells-once", rooms);
    double server =
        measure(
            "tells-server-call",
            CHAIN,
            CHAIN,
            lane -> call(lane, "callChain", 2 * lane + "," + CHAIN));
    pool.forEach(
        "joining", clients.size(), BATCH, i -> clients.get(i).enter("link", "" + 2 * i, "{}"));
    double page =
        measure("tells-page-call", 1, 1, lane -> clients.get(lane).callRoom("increment", ""));

    RoomResults findings = running.findings();
    findings.note("tells", "µs for a tell between steady pairs", steady);
    findings.note("tells", "µs for a tell between pairs used once", once);
    findings.note("tells", "µs for a page's call", page);
    findings.note("tells", "µs for a call from server code", server);
    findings.atMost("tells", "steady pairs, over a page's call", steady / page, TARGET);
    findings.atMost("tells", "pairs used once, over a page's call", once / page, TARGET);
    findings.atMost("tells", "steady pairs, over server code's call", steady / server, TARGET);
    findings.atMost("tells", "pairs used once, over server code's call", once / server, TARGET);
  }

  private double tells(String name, int among) throws IOException, InterruptedException {
    return measure(
        name,
        CHAIN,
        CHAIN + 1,
        lane -> call(lane, "tellChain", 2 * lane + "," + CHAIN + "," + among));
  }

  private double measure(
      String name, int units, int handlersInStep, IntFunction<CompletableFuture<?>> step)
      throws IOException, InterruptedException {
    ClosedLoop loop = new ClosedLoop(pool, clients.size(), units, step);
    double micros = running.measure(name, loop).microsWithoutJit();
    handlers += loop.units() / units * handlersInStep;
    checkCounts();
    return micros;
  }

  /** This also keeps every room in memory. */
  private void checkCounts() {
    AtomicLong sum = new AtomicLong();
    pool.forEach(
        "counting",
        rooms / BATCH,
        BATCH,
        i ->
            call(0, "incrementLinks", i * BATCH + "," + BATCH)
                .thenAccept(part -> sum.addAndGet(Long.parseLong(part))));
    handlers += rooms;
    RoomResults.expect("The sum of the counts", handlers, sum.get());
  }

  private CompletableFuture<String> call(int lane, String function, String arguments) {
    return clients.get(lane).callServer(function, arguments);
  }
}
