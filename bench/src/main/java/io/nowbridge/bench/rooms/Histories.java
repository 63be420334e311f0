package io.nowbridge.bench.rooms;

import io.nowbridge.bench.load.ClientPool;
import io.nowbridge.bench.load.Payload;
import io.nowbridge.bench.load.RoomClient;
import java.io.IOException;
import java.util.List;
import java.util.Random;
import java.util.concurrent.CompletableFuture;

/** Measures reading pages from anywhere in a full history, and then posting to it. */
final class Histories {
  private static final int MEMBERS = 20;
  private static final int PAGE = 50;
  private static final int POSTS_IN_FILL = 100;
  private static final String TEXT = Payload.json(0);
  private static final String SEQ = "\"seq\":";

  private record Micros(double page, double post) {}

  private Histories() {}

  static void run(RunningCluster running) throws IOException, InterruptedException {
    int size = running.size(10_000, POSTS_IN_FILL);
    // The large size goes first, so that code which is still cold cannot flatter the ratio.
    Micros large = measure(running, "archive", 10 * size);
    Micros small = measure(running, "talk", size);
    running
        .findings()
        .growth("history", "µs for a page of " + PAGE, size, small.page(), large.page());
    running.findings().growth("history", "µs for a post", size, small.post(), large.post());
  }

  private static Micros measure(RunningCluster running, String type, int size)
      throws IOException, InterruptedException {
    try (ClientPool<RoomClient> pool = running.pool(RoomClient::new)) {
      RoomClient writer = RunningCluster.members(pool, 1, type, i -> "history").get(0);
      pool.forEach(
          "filling",
          size / POSTS_IN_FILL,
          10,
          i -> writer.callRoom("repeat", TEXT + "," + POSTS_IN_FILL));
      List<RoomClient> members =
          RunningCluster.members(pool, running.size(MEMBERS, 2), type, i -> "history");

      Random random = new Random(1);
      ClosedLoop reading =
          new ClosedLoop(
              pool,
              members.size(),
              1,
              lane -> read(members.get(lane), 1 + random.nextInt(size - PAGE)));
      double page = running.measure("history-page-" + size, reading).microsWithoutJit();

      ClosedLoop posting =
          new ClosedLoop(pool, members.size(), 1, lane -> members.get(lane).callRoom("say", TEXT));
      double post = running.measure("history-post-" + size, posting).microsWithoutJit();
      RunningCluster.until(
          pool,
          "every member has every post",
          () -> members.stream().allMatch(it -> it.lastPost() == size + posting.units()));
      return new Micros(page, post);
    }
  }

  private static CompletableFuture<Void> read(RoomClient member, int first) {
    return member
        .history(first + PAGE, PAGE)
        .thenAccept(
            page -> {
              int next = first;
              for (int at = page.indexOf(SEQ); at >= 0; at = page.indexOf(SEQ, at + 1)) {
                int number = Integer.parseInt(page, at + SEQ.length(), page.indexOf(',', at), 10);
                RoomResults.expect("A post's number", next++, number);
              }
              RoomResults.expect("The length of a page", PAGE, next - first);
            });
  }
}
