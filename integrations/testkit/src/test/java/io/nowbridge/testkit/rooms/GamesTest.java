package io.nowbridge.testkit.rooms;

import static io.nowbridge.testkit.rooms.ScriptedRoom.act;
import static io.nowbridge.testkit.rooms.ScriptedRoom.ask;
import static io.nowbridge.testkit.rooms.ScriptedRoom.join;
import static io.nowbridge.testkit.rooms.ScriptedRoom.script;
import static org.assertj.core.api.Assertions.assertThat;

import io.nowbridge.NowException;
import io.nowbridge.NowServer;
import io.nowbridge.Remote;
import io.nowbridge.Room;
import io.nowbridge.RoomOptions;
import io.nowbridge.client.ClientRoom;
import io.nowbridge.client.NowClient;
import io.nowbridge.testkit.TestCluster;
import io.vertx.core.Future;
import io.vertx.core.Promise;
import java.time.Duration;
import java.util.ArrayList;
import java.util.List;
import org.junit.jupiter.api.Test;
import org.junit.jupiter.api.extension.RegisterExtension;
import org.junit.jupiter.params.ParameterizedTest;
import org.junit.jupiter.params.provider.ValueSource;

/** One-way calls, and rooms that publish before they save. */
class GamesTest {
  static final class Game extends ScriptedRoom {
    Game(Room room) {
      super(room);
    }

    @Remote
    public void move(int step) {
      if (step < 0) {
        throw new NowException("backwards", "Steps go forwards");
      }
      room.append("steps", step);
      room.set("last", step);
    }

    @Remote(serverOnly = true)
    public void cheat() {}
  }

  private final List<String> heard = new ArrayList<>();
  private boolean offersRooms = true;

  /** Only node 0 has rooms, until a test adds another. */
  @RegisterExtension final TestCluster cluster = new TestCluster(1, this::application);

  private Future<?> application(NowServer server) {
    server.intercept(
        (call, next) -> {
          if (!call.path().equals("move")) {
            return next.get();
          }
          int step = call.arg(0, Integer.class);
          return step == 13
              ? Future.failedFuture(new NowException("unlucky", "Not that one"))
              : step == 7 ? gate.future().compose(open -> next.get()) : next.get();
        });
    return offersRooms
        ? Future.all(
            server.rooms("durable", Game::new),
            server.rooms("relaxed", Game::new, new RoomOptions().setSaveInterval(10_000)))
        : Future.succeededFuture();
  }

  private final Promise<Void> gate = Promise.promise();
  private NowClient client;

  private ClientRoom enter(String type) {
    cluster.server(0);
    offersRooms = false;
    client = cluster.connect(cluster.addNode()).onError(e -> heard.add(e.code()));
    ClientRoom game = join(cluster, client, type, "1").onReset(v -> heard.add("reset"));
    offersRooms = true;
    cluster.addNode();
    return game.onLeave(reason -> heard.add(reason.code()));
  }

  private Object steps(ClientRoom game) {
    return ask(cluster, game, room -> room.get("steps", List.class));
  }

  private void move(ClientRoom game, int step) {
    cluster.await(game.call("move", Void.class, step));
  }

  @Test
  void sendsKeepTheirOrderWithCallsBehindASlowInterceptor() {
    ClientRoom game = enter("durable");
    game.send("move", 1);
    game.send("move", 7);
    Future<Void> call = game.call("move", Void.class, 2);
    game.send("move", 3);
    cluster.advance(Duration.ofMillis(200));
    assertThat(game.get("steps", List.class)).isEqualTo(List.of(1));
    gate.complete();
    cluster.await(call);
    assertThat(steps(game)).isEqualTo(List.of(1, 7, 2, 3));
    assertThat(heard).isEmpty();
  }

  @Test
  void aSendMayFollowTheJoinAtOnce() {
    ClientRoom game = cluster.connect(0).room("durable", "1");
    Future<Void> joined = game.join(0);
    game.send("move", 1);
    move(game, 2);
    assertThat(joined.succeeded()).isTrue();
    assertThat(steps(game)).isEqualTo(List.of(1, 2));
  }

  @Test
  void aRefusedSendIsReportedAndHoldsNothingUp() {
    ClientRoom game = enter("durable");
    game.send("move", 13);
    game.send("move", -1);
    game.send("cheat");
    game.send("move", 1);
    assertThat(steps(game)).isEqualTo(List.of(1));
    assertThat(heard).containsExactly("unlucky", "backwards", "no_such_function");
  }

  @Test
  void aSendIsDroppedWhileTheLinkIsDownOrTheRoomMoves() {
    ClientRoom game = enter("durable");
    cluster.cut(client);
    cluster.advance(Duration.ofMillis(100));
    game.send("move", 1);
    cluster.mend(client);
    heard.remove("unavailable");
    game.send("move", 2);
    game.send("move", 7);
    game.send("move", 3);
    Future<Void> call = game.call("move", Void.class, 4);
    cluster.advance(Duration.ofMillis(100));
    cluster.stop(0);
    gate.complete();
    cluster.await(call);
    game.send("move", 5);
    assertThat(steps(game)).isEqualTo(List.of(2, 4, 5));
    assertThat(heard).isEmpty();
  }

  @Test
  void aKillTakesARelaxedRoomBackByLessThanItsInterval() {
    ClientRoom game = enter("relaxed");
    move(game, 1);
    cluster.advance(Duration.ofSeconds(9));
    move(game, 2);
    assertThat(game.get("last", Integer.class)).isEqualTo(2);
    cluster.kill(0);
    assertThat(steps(game)).isEqualTo(List.of(1));
    assertThat(game.get("last", Integer.class)).isEqualTo(1);
    assertThat(heard).containsExactly("reset");
  }

  @Test
  void aMemberThatIsResetHearsWhatTheWaitingCallsOfItsNeighboursSend() {
    ClientRoom game = enter("relaxed");
    ClientRoom other = join(cluster, cluster.connect(1), "relaxed", "1");
    other.onReset(v -> heard.add("other reset"));
    other.define("hear", call -> heard.add(call.arg(0, String.class)));
    move(game, 1);
    cluster.kill(0);

    act(cluster, game, room -> room.send("hear", "sent by the new owner"));

    cluster.advance(Duration.ofSeconds(1));
    assertThat(heard).containsExactlyInAnyOrder("reset", "other reset", "sent by the new owner");
  }

  @Test
  void membersAreResetEvenIfOnlyHiddenChangesWereLost() {
    ClientRoom game = enter("relaxed");
    act(cluster, game, room -> room.hidden().set("luck", 1));
    cluster.kill(0);
    assertThat(ask(cluster, game, room -> room.hidden().get("luck", Integer.class))).isNull();
    assertThat(heard).containsExactly("reset");
  }

  @Test
  void aDrainLosesNothing() {
    ClientRoom game = enter("relaxed");
    move(game, 1);
    cluster.stop(0);
    assertThat(steps(game)).isEqualTo(List.of(1));
    assertThat(heard).isEmpty();
  }

  @ParameterizedTest
  @ValueSource(strings = {"post", "tell", "afterCommit", "join", "megabyte"})
  void whatOthersMayLearnOfIsSavedWithAllThatCameBeforeIt(String what) {
    ClientRoom game = enter("relaxed");
    move(game, 1);
    switch (what) {
      case "post" -> act(cluster, game, room -> room.post("said"));
      case "tell" -> act(cluster, game, room -> room.tell("durable", "2", "move", 1));
      case "afterCommit" -> act(cluster, game, room -> room.afterCommit(() -> {}));
      case "join" -> join(cluster, cluster.connect(1), "relaxed", "1");
      default -> {
        int write =
            script(
                room -> {
                  room.set("text", "x".repeat(100_000));
                  return null;
                });
        for (int i = 0; i < 10; i++) {
          cluster.await(game.call("run", Void.class, write));
        }
      }
    }
    cluster.kill(0);
    assertThat(steps(game)).isEqualTo(List.of(1));
  }
}
