package io.nowbridge.bench.rooms;

import io.nowbridge.bench.load.ClientPool;
import io.nowbridge.bench.load.Payload;
import io.nowbridge.bench.load.RoomClient;
import java.io.IOException;
import java.util.List;
import java.util.Random;
import java.util.concurrent.CompletableFuture;

/** Reads pages from anywhere in a full history, and then posts to it. */
final class Histories {
  private static final int MEMBERS = 20;
  private static final int PAGE = 50;
  private static final int POSTS_IN_FILL = 100;
  private static final String TEXT = Payload.json(0);
  private static final String SEQ = "\"seq\":";

  private record Micros(double page, double post) {}

  private Histories() {}

  static void run(RunningCluster rig) throws IOException, InterruptedException {
    int size = rig.size(10_000, POSTS_IN_FILL);
    // The large size goes first, so that code which is still cold cannot flatter the ratio.
    Micros large = measure(rig, "archive", 10 * size);
    Micros small = measure(rig, "talk", size);
    rig.findings().growth("history", "µs for a page of " + PAGE, size, small.page(), large.page());
    rig.findings().growth("history", "µs for a post", size, small.post(), large.post());
  }

  private static Micros measure(RunningCluster rig, String type, int size)
      throws IOException, InterruptedException {
    try (ClientPool<RoomClient> crowd = rig.crowd(RoomClient::new)) {
      RoomClient writer = RunningCluster.members(crowd, 1, type, i -> "history").get(0);
      crowd.forEach(
          "filling",
          size / POSTS_IN_FILL,
          10,
          i -> writer.callRoom("repeat", TEXT + "," + POSTS_IN_FILL));
      List<RoomClient> members =
          RunningCluster.members(crowd, rig.size(MEMBERS, 2), type, i -> "history");

      Random random = new Random(1);
      ClosedLoop reading =
          new ClosedLoop(
              crowd,
              members.size(),
              1,
              lane -> read(members.get(lane), 1 + random.nextInt(size - PAGE)));
      double page = rig.measure("history-page-" + size, reading).microsWithoutJit();

      ClosedLoop posting =
          new ClosedLoop(crowd, members.size(), 1, lane -> members.get(lane).callRoom("say", TEXT));
      double post = rig.measure("history-post-" + size, posting).microsWithoutJit();
      RunningCluster.until(
          crowd,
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
