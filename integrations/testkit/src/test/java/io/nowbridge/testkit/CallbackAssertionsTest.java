package io.nowbridge.testkit;

import static org.assertj.core.api.Assertions.assertThat;
import static org.assertj.core.api.Assertions.assertThatCode;
import static org.assertj.core.api.Assertions.assertThatThrownBy;

import io.nowbridge.Call;
import io.nowbridge.NowException;
import io.nowbridge.NowServer;
import io.nowbridge.Remote;
import io.nowbridge.Room;
import io.nowbridge.RoomLogic;
import io.nowbridge.client.ClientRoom;
import io.nowbridge.client.NowClient;
import io.vertx.core.Future;
import java.time.Duration;
import java.util.List;
import org.junit.jupiter.api.Test;
import org.junit.jupiter.api.extension.RegisterExtension;
import org.junit.jupiter.params.ParameterizedTest;
import org.junit.jupiter.params.provider.ValueSource;

/** An assertion fails the test wherever NowBridge calls it. */
class CallbackAssertionsTest {
  private final AssertionError failure = new AssertionError("Planned");

  final class Probe implements RoomLogic {
    private final Room room;

    Probe(Room room) {
      this.room = room;
      reach("constructor");
    }

    @Override
    public void onJoin(Call join) {
      reach("onJoin");
    }

    @Remote
    void act() {
      reach("method");
      room.set("value", 1);
      room.send("hear");
      room.afterCommit(() -> reach("afterCommit"));
      room.schedule("soon", Duration.ofMillis(1));
      room.start("work");
    }

    @Override
    public void onAlarm(String key) {
      reach("onAlarm");
    }
  }

  private String failing = "";

  @RegisterExtension final TestCluster cluster = new TestCluster(2, this::application);

  private Future<?> application(NowServer server) {
    server.onConnect(client -> reach("onConnect"));
    return server
        .task("work", task -> Future.succeededFuture(reach("task")))
        .compose(offered -> server.everyone().now().define("ask", call -> reach("function")))
        .compose(defined -> server.rooms("probe", Probe::new));
  }

  private String reach(String callback) {
    if (callback.equals(failing)) {
      throw failure;
    }
    return callback;
  }

  private void useEveryCallback() {
    NowClient ada = cluster.connect(0).onReconnect(resumed -> reach("onReconnect"));
    ada.now().call("ask", String.class).onSuccess(answer -> reach("call's handler"));
    cluster.server(0).everyone().now().set("x", 1).onSuccess(done -> reach("server's handler"));
    ClientRoom room =
        ada.room("probe", "p")
            .define("hear", call -> reach("room's function"))
            .watch("value", none -> reach("watch"))
            .onPresence(members -> reach("onPresence"))
            .onLeave(why -> reach("onLeave"));
    room.join(0).onSuccess(joined -> reach("join's handler"));
    cluster.await(room.call("act", Void.class).onSuccess(done -> reach("room call's handler")));
    cluster.await(
        cluster
            .server(1)
            .room("probe", "p")
            .call("act", Void.class)
            .onSuccess(done -> reach("server call's handler")));
    cluster.await(ada.now().define("tell", call -> reach("client's function")));
    cluster.server(1).everyone().now().send("tell");
    cluster.cut(ada);
    cluster.mend(ada);
    cluster.await(room.leave());
  }

  @ParameterizedTest
  @ValueSource(
      strings = {
        "constructor",
        "onJoin",
        "method",
        "afterCommit",
        "onAlarm",
        "task",
        "function",
        "onConnect",
        "onReconnect",
        "watch",
        "onPresence",
        "onLeave",
        "room's function",
        "client's function",
        "call's handler",
        "join's handler",
        "room call's handler",
        "server's handler",
        "server call's handler"
      })
  void aFailureInACallbackIsThrownAsItIs(String callback) {
    failing = callback;
    assertThatThrownBy(this::useEveryCallback).isSameAs(failure);
  }

  @Test
  void nothingIsThrownIfAllHold() {
    assertThatCode(this::useEveryCallback).doesNotThrowAnyException();
  }

  @Test
  void aFailureAfterTheLastWaitIsThrownAtTheEndOfTheTest() {
    Future<Void> closed = cluster.connect(0).close();
    cluster.await(closed);
    failing = "late";
    closed.onSuccess(done -> reach("late"));
    assertThatThrownBy(() -> cluster.afterEach(null)).isSameAs(failure);
  }

  @Test
  void anotherExceptionIsStillOnlyTheCallersError() {
    cluster.await(cluster.server(0).everyone().now().define("bad", call -> List.of().get(0)));
    assertThatThrownBy(() -> cluster.await(cluster.connect(0).now().call("bad", Void.class)))
        .isInstanceOfSatisfying(
            NowException.class, e -> assertThat(e.code()).isEqualTo("internal"));
  }
}
