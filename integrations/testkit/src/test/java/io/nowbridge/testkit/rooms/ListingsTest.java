package io.nowbridge.testkit.rooms;

import static io.nowbridge.testkit.rooms.ScriptedRoom.act;
import static io.nowbridge.testkit.rooms.ScriptedRoom.code;
import static io.nowbridge.testkit.rooms.ScriptedRoom.join;
import static io.nowbridge.testkit.rooms.ScriptedRoom.script;
import static org.assertj.core.api.Assertions.assertThat;

import io.nowbridge.Room;
import io.nowbridge.RoomOptions;
import io.nowbridge.testkit.TestCluster;
import java.time.Duration;
import java.util.List;
import java.util.Map;
import java.util.function.Consumer;
import org.junit.jupiter.api.Test;
import org.junit.jupiter.api.extension.RegisterExtension;

class ListingsTest {
  @RegisterExtension
  final TestCluster cluster =
      new TestCluster(
          3,
          server ->
              server.rooms(
                  "table", ScriptedRoom::new, new RoomOptions().setStoredTimeout(600_000)));

  private void run(String id, Consumer<Room> script) {
    act(cluster, cluster.server(0).room("table", id), script);
  }

  private List<String> find(Map<String, ?> where, String after, int limit) {
    cluster.advance(Duration.ofSeconds(1));
    return cluster.await(cluster.server(0).findRooms("table", where, after, limit)).stream()
        .map(it -> it.id() + ":" + it.members())
        .toList();
  }

  @Test
  void listingsAreFoundByTheirSummariesInPagesAndSurviveKills() {
    for (int i = 0; i < 8; i++) {
      Map<String, Object> summary =
          Map.of("even", i % 2 == 0, "stakes", i % 3 * 1.0, "tags", List.of(i));
      run("t" + i, room -> room.list(summary));
    }
    join(cluster, cluster.connect(0), "table", "t6");
    run("t2", Room::unlist);
    run("t4", Room::delete);
    cluster.kill(1);
    cluster.advance(Duration.ofSeconds(20));
    cluster.kill(2);
    cluster.advance(Duration.ofSeconds(20));

    assertThat(find(Map.of("even", true), null, 10)).containsExactly("t0:0", "t6:1");
    assertThat(find(Map.of("even", false, "stakes", 1), null, 10)).containsExactly("t1:0", "t7:0");
    assertThat(find(Map.of(), "t1", 2)).containsExactly("t3:0", "t5:0");
    assertThat(find(Map.of("other", 1), null, 10)).isEmpty();
  }

  @Test
  void aRoomThatExpiresIsUnlistedAndThenRemoved() {
    run("old", room -> room.list(Map.of()));
    cluster.advance(Duration.ofMinutes(9));
    assertThat(find(Map.of(), null, 10)).containsExactly("old:0");
    cluster.advance(Duration.ofMinutes(2));
    assertThat(find(Map.of(), null, 10)).isEmpty();
    assertThat(cluster.await(cluster.server(0).storedRooms("table", null, 10))).isEmpty();
  }

  @Test
  void badInputIsRefused() {
    assertThat(code(() -> run("a", room -> room.list("text")))).isEqualTo("bad_argument");
    assertThat(code(() -> run("a", room -> room.list(Map.of("a", "x".repeat(2_000))))))
        .isEqualTo("too_large");
    assertThat(code(() -> find(Map.of("a", List.of()), null, 1))).isEqualTo("bad_argument");
    assertThat(code(() -> find(Map.of(), null, 0))).isEqualTo("bad_argument");
    assertThat(code(() -> cluster.await(cluster.server(0).findRooms("nothing", Map.of(), null, 1))))
        .isEqualTo("no_such_room");
  }
}
