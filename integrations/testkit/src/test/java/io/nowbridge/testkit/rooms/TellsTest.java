package io.nowbridge.testkit.rooms;

import static io.nowbridge.testkit.rooms.ScriptedRoom.act;
import static io.nowbridge.testkit.rooms.ScriptedRoom.ask;
import static io.nowbridge.testkit.rooms.ScriptedRoom.code;
import static io.nowbridge.testkit.rooms.ScriptedRoom.join;
import static io.nowbridge.testkit.rooms.ScriptedRoom.script;
import static org.assertj.core.api.Assertions.assertThat;

import io.nowbridge.Call;
import io.nowbridge.NowException;
import io.nowbridge.Remote;
import io.nowbridge.Room;
import io.nowbridge.RoomHandle;
import io.nowbridge.client.ClientRoom;
import io.nowbridge.testkit.TestCluster;
import io.vertx.core.Future;
import java.time.Duration;
import java.util.List;
import java.util.stream.IntStream;
import org.junit.jupiter.api.Test;
import org.junit.jupiter.api.extension.RegisterExtension;

class TellsTest {
  interface Credits {
    void credit(int chips);
  }

  static final class Wallet extends ScriptedRoom {
    Wallet(Room room) {
      super(room);
    }

    @Remote(serverOnly = true)
    public void credit(int chips) {
      room.append("got", chips);
      if (chips < 0) {
        throw new NowException("negative", "No debts");
      }
    }

    @Override
    public void onRefused(Call told, NowException why) {
      if (room.get("broken", Boolean.class) != null) {
        throw new IllegalStateException("Expected by the test");
      }
      room.append(
          "refused",
          String.join(
              " ", told.roomId(), told.path(), "" + told.arg(0, Integer.class), why.code()));
    }
  }

  @RegisterExtension
  final TestCluster cluster = new TestCluster(3, server -> server.rooms("wallet", Wallet::new));

  private RoomHandle wallet(String id) {
    return cluster.server(0).room("wallet", id);
  }

  private Object read(String id, String path) {
    cluster.advance(Duration.ofSeconds(1));
    return ask(cluster, wallet(id), room -> room.get(path, Object.class));
  }

  @Test
  void eachTellRunsOrIsRefusedOnceAndInOrderThroughAKill() {
    List<Integer> all = IntStream.range(0, 2_000).boxed().toList();
    Future<Object> sent =
        wallet("a")
            .call(
                "run",
                Object.class,
                script(
                    room -> {
                      all.forEach(room.telling("wallet", "b", Credits.class)::credit);
                      room.tell("wallet", "b", "credit", -1);
                      room.tell("wallet", "b", "missing", 7);
                      return null;
                    }));
    cluster.awaitUntil(sent::isComplete);
    cluster.kill(1);
    cluster.advance(Duration.ofSeconds(20));
    cluster.kill(2);
    cluster.advance(Duration.ofSeconds(20));

    assertThat(read("b", "got")).isEqualTo(all);
    assertThat(read("a", "refused"))
        .isEqualTo(List.of("b credit -1 negative", "b missing 7 no_such_function"));
  }

  @Test
  void aHandlerThatThrowsTellsNothing() {
    assertThat(
            code(
                () ->
                    act(
                        cluster,
                        wallet("a"),
                        room -> {
                          room.tell("wallet", "b", "credit", 1);
                          throw new NowException("no", "No");
                        })))
        .isEqualTo("no");
    assertThat(read("b", "got")).isNull();
  }

  @Test
  void tellsOutliveDeletesAndBothRoomsThenLeaveTheStore() {
    for (int round = 1; round <= 2; round++) {
      int chips = round;
      act(
          cluster,
          wallet("a"),
          room -> {
            room.tell("wallet", "b", "credit", chips);
            room.delete();
          });
      assertThat(read("b", "got")).isEqualTo(List.of(chips));
      act(cluster, wallet("b"), Room::delete);
      cluster.advance(Duration.ofMinutes(4));
      assertThat(cluster.await(cluster.server(0).storedRooms("wallet", null, 10))).isEmpty();
    }
  }

  @Test
  void aTargetThatNobodyOffersWaitsAndTheSenderIsThenOverloaded() {
    Runnable tellMuch =
        () ->
            act(
                cluster,
                wallet("a"),
                room -> room.tell("later", "b", "credit", 1, "x".repeat(600_000)));
    tellMuch.run();
    tellMuch.run();
    assertThat(code(tellMuch)).isEqualTo("overloaded");
    cluster.advance(Duration.ofMinutes(3));

    cluster.await(cluster.server(1).rooms("later", Wallet::new));
    cluster.advance(Duration.ofSeconds(15));
    assertThat(
            ask(
                cluster,
                cluster.server(0).room("later", "b"),
                room -> room.get("got", Object.class)))
        .isEqualTo(List.of(1, 1));
    tellMuch.run();
  }

  @Test
  void onRefusedIsTriedAgainUntilItTakesEffect() {
    act(
        cluster,
        wallet("a"),
        room -> {
          room.set("broken", true);
          room.tell("wallet", "b", "credit", -2);
        });
    assertThat(read("a", "refused")).isNull();
    act(cluster, wallet("a"), room -> room.remove("broken"));
    cluster.advance(Duration.ofSeconds(30));
    assertThat(read("a", "refused")).isEqualTo(List.of("b credit -2 negative"));
  }

  @Test
  void aPageCanReachNeitherServerOnlyMethodsNorInternalCalls() {
    ClientRoom page = join(cluster, cluster.connect(1), "wallet", "a");
    assertThat(code(() -> cluster.await(page.call("credit", Void.class, 5))))
        .isEqualTo("no_such_function");
    assertThat(code(() -> cluster.await(wallet("a").call("core", Void.class))))
        .isEqualTo("no_such_function");
    cluster.await(wallet("a").call("credit", Void.class, 5));
    assertThat(page.get("got", Object.class)).isEqualTo(List.of(5));
  }

  @Test
  void badNamesAreRefused() {
    for (List<String> names :
        List.of(
            List.of("wallet@list", "all", "f"),
            List.of("wallet", "", "f"),
            List.of("wallet", "b", "core"),
            List.of("wallet", "b", ""))) {
      assertThat(
              code(
                  () ->
                      act(
                          cluster,
                          wallet("a"),
                          room -> room.tell(names.get(0), names.get(1), names.get(2)))))
          .isEqualTo("bad_argument");
    }
  }
}
