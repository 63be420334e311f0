package io.nowbridge.testkit.rooms;

import static io.nowbridge.testkit.rooms.ScriptedRoom.join;
import static io.nowbridge.testkit.rooms.ScriptedRoom.script;
import static org.assertj.core.api.Assertions.assertThat;

import io.nowbridge.NowOptions;
import io.nowbridge.RoomOptions;
import io.nowbridge.client.ClientRoom;
import io.nowbridge.client.NowClient;
import io.nowbridge.testkit.TestCluster;
import io.vertx.core.json.JsonObject;
import java.util.List;
import java.util.stream.IntStream;
import org.junit.jupiter.api.Test;
import org.junit.jupiter.api.extension.RegisterExtension;

/** Rooms with a {@code saveInterval} on a node that is short of memory. */
class SaveIntervalMemoryTest {
  private static final long LIMIT = 2_000_000;

  @RegisterExtension
  final TestCluster cluster =
      new TestCluster(
          1,
          new NowOptions().setMaxRoomMemory(LIMIT),
          server ->
              server.rooms("game", ScriptedRoom::new, new RoomOptions().setSaveInterval(60_000)));

  @Test
  void roomsSaveEarlyRatherThanFillTheNodeWithUnsavedOutput() {
    NowClient client = cluster.connect(0);
    List<ClientRoom> games =
        IntStream.range(0, 4).mapToObj(i -> join(cluster, client, "game", "g" + i)).toList();
    for (int round = 0; round < 80; round++) {
      int x = round;
      int tick =
          script(
              room -> {
                IntStream.range(0, 50).forEach(i -> room.set("players.p" + i + ".x", x));
                return null;
              });
      games.forEach(game -> cluster.await(game.call("run", Void.class, tick)));
      assertThat(memory().getLong("bytes")).isLessThan(LIMIT);
    }
    join(cluster, client, "game", "new");
    assertThat(memory().getLong("refusals")).isZero();
  }

  private JsonObject memory() {
    return cluster.server(0).stats().getJsonObject("memory").getJsonObject("rooms");
  }
}
