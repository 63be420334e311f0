package io.nowbridge.bench;

import static io.nowbridge.bench.load.Client.quote;
import static java.util.stream.Collectors.joining;

import io.nowbridge.bench.CpuMeter.Load;
import io.nowbridge.bench.load.ClientPool;
import io.nowbridge.bench.load.LoadShape;
import io.nowbridge.bench.load.NowBridgeClient;
import io.nowbridge.bench.load.Traffic;
import java.util.List;
import java.util.concurrent.CompletableFuture;
import java.util.concurrent.atomic.AtomicInteger;
import java.util.concurrent.atomic.AtomicLong;
import java.util.function.IntFunction;
import java.util.stream.IntStream;

/** A kind of work whose cost for each unit should not depend on some size. */
enum GrowthCase {
  GROUP_WRITE("group-write", "one write, by keys in a group's namespace", 1_000),
  PAGE_WRITE("page-write", "one write, by keys in a page's own namespace", 1_000),
  KEYS("keys", "one key added and removed, by keys in the namespace", 1_000),
  GROUPS("groups", "one group joined and left, by groups", 10_000),
  JOINS("joins", "one join and leave, by clients in the storm", 1_000),
  MEMBERS("members", "one delivery, by members of the room", 1_000);

  /** Enough clients to keep each below the default limit on its rate. */
  private static final int WRITERS = 10;

  /** A page's writes get no answer, so they come faster and need more senders. */
  private static final int PAGES = 50;

  private static final int WRITES_PER_ROUND = 100;
  private static final int KEYS_PER_CALL = 100;
  private static final int GROUPS_PER_CLIENT = 100;
  private static final int JOINERS_AT_ONCE = 20;

  final String label;
  final String description;
  final int smallSize;

  GrowthCase(String label, String description, int smallSize) {
    this.label = label;
    this.description = description;
    this.smallSize = smallSize;
  }

  /** Builds something of the given size, and returns the load to measure on it. */
  Load prepare(ClientPool<NowBridgeClient> pool, int size) {
    String room = label + "-" + size;
    return switch (this) {
      case GROUP_WRITE -> groupWrites(pool, room, size);
      case PAGE_WRITE -> pageWrites(pool, size);
      case KEYS -> keys(pool, room, size);
      case GROUPS -> groups(pool, size);
      case JOINS -> joins(pool, room, size);
      case MEMBERS -> members(pool, room, size);
    };
  }

  private static Load groupWrites(ClientPool<NowBridgeClient> pool, String room, int size) {
    List<NowBridgeClient> writers = writersBesideRoom(pool, room);
    fill(pool, writers, room, size);
    return writes(
        pool, n -> writers.get(n % WRITERS).request("writeKeys", keyRange(room, n % size, 1, n)));
  }

  private static Load pageWrites(ClientPool<NowBridgeClient> pool, int size) {
    List<NowBridgeClient> pages = pool.connect(PAGES);
    String table =
        IntStream.range(0, size)
            .mapToObj(key -> "\"k" + key + "\":0")
            .collect(joining(",", "{", "}"));
    pool.forEach("filling", PAGES, 1, i -> write(pages.get(i), "[\"table\"]", table));
    return writes(
        pool, n -> write(pages.get(n % PAGES), "[\"table\",\"k" + n % size + "\"]", "" + n));
  }

  private static Load keys(ClientPool<NowBridgeClient> pool, String room, int size) {
    List<NowBridgeClient> writers = writersBesideRoom(pool, room);
    AtomicInteger turn = new AtomicInteger();
    return rounds(
        size,
        () -> {
          fill(pool, writers, room, size);
          NowBridgeClient remover = writers.get(turn.incrementAndGet() % WRITERS);
          pool.await("removing keys", () -> remover.request("removeKeys", quote(room)));
        });
  }

  private static Load groups(ClientPool<NowBridgeClient> pool, int size) {
    int each = Math.min(GROUPS_PER_CLIENT, size / 10);
    List<NowBridgeClient> clients = pool.connect(size / each);
    return rounds(
        size,
        () -> {
          for (String function : List.of("joinGroups", "leaveGroups")) {
            pool.forEach(
                function,
                clients.size(),
                JOINERS_AT_ONCE,
                i -> clients.get(i).request(function, "" + each));
          }
        });
  }

  private static Load joins(ClientPool<NowBridgeClient> pool, String room, int size) {
    List<NowBridgeClient> clients = pool.connect(size);
    return rounds(
        size,
        () -> {
          for (String function : List.of("join", "leave")) {
            pool.forEach(function, size, size, i -> clients.get(i).request(function, quote(room)));
          }
        });
  }

  private static Load members(ClientPool<NowBridgeClient> pool, String room, int size) {
    Traffic traffic = Traffic.connect(pool, new LoadShape(1, size, 1), room);
    return new Load(
        time -> {
          traffic.saturate();
          pool.pause(time);
          traffic.drain();
          if (!traffic.counts().isExact()) {
            throw new IllegalStateException(traffic.counts().toString());
          }
        },
        traffic::deliveries);
  }

  /** Two of the writers, one on each node, are in the room and so receive each write. */
  private static List<NowBridgeClient> writersBesideRoom(
      ClientPool<NowBridgeClient> pool, String room) {
    List<NowBridgeClient> writers = pool.connect(WRITERS);
    pool.forEach("joining", 2, 1, i -> writers.get(i).join(room));
    return writers;
  }

  private static void fill(
      ClientPool<NowBridgeClient> pool, List<NowBridgeClient> writers, String room, int size) {
    int batch = Math.min(KEYS_PER_CALL, size);
    pool.forEach(
        "filling",
        size / batch,
        1,
        i -> writers.get(i % WRITERS).request("writeKeys", keyRange(room, i * batch, batch, 0)));
  }

  private static String keyRange(String room, int first, int count, int value) {
    return quote(room) + "," + first + "," + count + "," + value;
  }

  /** The answer to a call that follows a page's write shows that the server has taken it. */
  private static CompletableFuture<?> write(NowBridgeClient page, String path, String value) {
    page.set(path, value);
    return page.request("echo", quote(""));
  }

  /** One write at a time, so that no two share the cost of a backup. */
  private static Load writes(ClientPool<?> pool, IntFunction<CompletableFuture<?>> numberedWrite) {
    AtomicInteger written = new AtomicInteger();
    return rounds(
        WRITES_PER_ROUND,
        () ->
            pool.forEach(
                "writing",
                WRITES_PER_ROUND,
                1,
                i -> numberedWrite.apply(written.incrementAndGet())));
  }

  /** Whole rounds of work, repeated until the time is up. */
  private static Load rounds(int unitsPerRound, Runnable round) {
    AtomicLong units = new AtomicLong();
    return new Load(
        time -> {
          long end = System.nanoTime() + time.toNanos();
          do {
            round.run();
            units.addAndGet(unitsPerRound);
          } while (System.nanoTime() < end);
        },
        units::get);
  }
}
