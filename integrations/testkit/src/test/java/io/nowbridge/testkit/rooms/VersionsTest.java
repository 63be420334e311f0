package io.nowbridge.testkit.rooms;

import static io.nowbridge.testkit.rooms.ScriptedRoom.act;
import static io.nowbridge.testkit.rooms.ScriptedRoom.ask;
import static io.nowbridge.testkit.rooms.ScriptedRoom.code;
import static io.nowbridge.testkit.rooms.ScriptedRoom.join;
import static io.nowbridge.testkit.rooms.ScriptedRoom.script;
import static org.assertj.core.api.Assertions.assertThat;

import io.nowbridge.Room;
import io.nowbridge.RoomOptions;
import io.nowbridge.client.ClientRoom;
import io.nowbridge.testkit.TestCluster;
import io.vertx.core.Future;
import java.time.Duration;
import java.util.List;
import org.junit.jupiter.api.Test;
import org.junit.jupiter.api.extension.RegisterExtension;

class VersionsTest {
  static final class Second extends ScriptedRoom {
    Second(Room room) {
      super(room);
    }

    @Override
    public void onUpgrade(int from) {
      room.set("balance", room.get("chips", Integer.class) + 0);
      room.remove("chips");
      room.append("events", "from " + from);
    }

    @Override
    public void onResume(Duration paused) {
      room.append("events", "paused " + paused.toSeconds() / 30);
    }

    @Override
    public void onAlarm(String key) {
      room.append("events", key);
    }
  }

  private int version = 1;

  @RegisterExtension
  final TestCluster cluster =
      new TestCluster(
          1,
          server ->
              version == 0
                  ? Future.succeededFuture()
                  : server.rooms(
                      "wallet",
                      version == 1 ? ScriptedRoom::new : Second::new,
                      new RoomOptions().setVersion(version).setIdleTimeout(1_000)));

  private int add(int itsVersion) {
    version = itsVersion;
    return cluster.addNode();
  }

  @Test
  void oldCodeNeverOpensAnUpgradedRoomWhoseCallsWait() {
    act(cluster, cluster.server(0).room("wallet", "a"), room -> room.set("chips", 2_000));
    int relay = add(0);
    ClientRoom page = join(cluster, cluster.connect(relay), "wallet", "a");
    int second = add(2);
    cluster.advance(Duration.ofMinutes(5));
    cluster.kill(0);
    cluster.awaitUntil(() -> page.get("balance", Integer.class) != null);
    act(cluster, page, room -> room.schedule("overdue", Duration.ofSeconds(10)));

    add(1);
    cluster.kill(second);
    cluster.advance(Duration.ofSeconds(35));
    Future<Object> waiting =
        page.call("run", Object.class, script(room -> room.get("", Object.class)));
    cluster.advance(Duration.ofSeconds(5));
    assertThat(waiting.isComplete()).isFalse();

    add(2);
    assertThat(cluster.await(waiting))
        .hasToString("{balance=2000, events=[from 1, paused 0, paused 1, overdue]}");
  }

  @Test
  void aRoomWhoseUpgradeThrowsStaysAsItWas() {
    act(cluster, cluster.server(0).room("wallet", "a"), room -> room.set("other", 1));
    int second = add(2);
    cluster.stop(0);
    assertThat(code(() -> ask(cluster, cluster.server(second).room("wallet", "a"), Room::id)))
        .isEqualTo("internal");

    int first = add(1);
    cluster.stop(second);
    assertThat(
            ask(
                cluster,
                cluster.server(first).room("wallet", "a"),
                room -> room.get("", Object.class)))
        .hasToString("{other=1}");
  }

  @Test
  void oldNodesThatWakeANewerRoomLeaveItsRemovalToANodeOfItsVersion() {
    int second = add(2);
    cluster.stop(0);
    List<String> ids = List.of("a", "b", "c", "d", "e", "f");
    for (String id : ids) {
      act(cluster, cluster.server(second).room("wallet", id), Room::delete);
    }
    add(1);
    add(1);

    cluster.advance(Duration.ofSeconds(100));

    assertThat(cluster.await(cluster.server(second).storedRooms("wallet", null, 10))).isEmpty();
  }

  @Test
  void aNewRoomIsNotUpgraded() {
    int second = add(2);
    cluster.stop(0);
    assertThat(
            ask(
                cluster,
                cluster.server(second).room("wallet", "new"),
                room -> room.get("events", Object.class)))
        .isNull();
  }
}
