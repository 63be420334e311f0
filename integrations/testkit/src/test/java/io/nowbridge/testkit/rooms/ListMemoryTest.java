package io.nowbridge.testkit.rooms;

import static io.nowbridge.testkit.rooms.ScriptedRoom.act;
import static org.assertj.core.api.Assertions.assertThat;

import io.nowbridge.NowOptions;
import io.nowbridge.client.NowClient;
import io.nowbridge.client.RoomList;
import io.nowbridge.testkit.TestCluster;
import io.vertx.core.Future;
import java.time.Duration;
import java.util.List;
import java.util.Map;
import java.util.stream.IntStream;
import org.junit.jupiter.api.Test;
import org.junit.jupiter.api.extension.RegisterExtension;

class ListMemoryTest {
  private static final long LIMIT = 8 << 20;
  private static final int ROOMS = 40;

  @RegisterExtension
  final TestCluster cluster =
      new TestCluster(
          2,
          new NowOptions().setMaxRoomMemory(LIMIT),
          server -> server.rooms("table", ScriptedRoom::new));

  @Test
  void listsThatGrowAfterTheyWereOpenedLeaveMemoryToRoomsAndCatchUpLater() {
    NowClient page = cluster.connect(0);
    List<RoomList> lists =
        IntStream.range(0, 200)
            .mapToObj(i -> page.rooms("table", Map.of(), "!" + i, ROOMS))
            .toList();
    cluster.await(Future.all(lists.stream().map(RoomList::ready).toList()));

    for (int i = 0; i < ROOMS; i++) {
      Map<String, String> summary = Map.of("title", "x".repeat(900));
      act(cluster, cluster.server(1).room("table", "t" + i), room -> room.list(summary));
    }
    cluster.advance(Duration.ofSeconds(2));
    assertThat(memory("bytes")).isLessThan(LIMIT * 3 / 4);
    assertThat(memory("refusals")).isPositive();

    RoomList waiting = lists.stream().filter(it -> it.items().size() < ROOMS).findAny().get();
    lists.stream().filter(it -> !it.equals(waiting)).forEach(RoomList::close);
    cluster.awaitUntil(() -> waiting.items().size() == ROOMS);
  }

  @Test
  void listsThatOnlyLingerMakeWayForNewOnes() {
    for (int i = 0; i < ROOMS; i++) {
      Map<String, String> summary = Map.of("title", "x".repeat(900));
      act(cluster, cluster.server(1).room("table", "t" + i), room -> room.list(summary));
    }
    NowClient page = cluster.connect(0);
    for (String round : List.of("!a", "!b")) {
      List<RoomList> lists =
          IntStream.range(0, 10)
              .mapToObj(i -> page.rooms("table", Map.of(), round + i, ROOMS))
              .toList();
      cluster.await(Future.all(lists.stream().map(RoomList::ready).toList()));
      lists.forEach(RoomList::close);
      // Their last polls are answered by then.
      cluster.advance(Duration.ofMillis(15_800));
    }
    assertThat(memory("refusals")).isZero();
  }

  private long memory(String figure) {
    return cluster.server(0).stats().getJsonObject("memory").getJsonObject("rooms").getLong(figure);
  }
}
