package io.nowbridge.testkit;

import static org.assertj.core.api.Assertions.assertThat;
import static org.assertj.core.api.Assertions.assertThatThrownBy;

import com.fasterxml.jackson.core.type.TypeReference;
import io.nowbridge.Call;
import io.nowbridge.NowException;
import io.nowbridge.NowOptions;
import io.nowbridge.NowServer;
import io.nowbridge.Remote;
import io.nowbridge.Room;
import io.nowbridge.RoomLogic;
import io.nowbridge.client.ClientRoom;
import io.nowbridge.client.NowClient;
import io.nowbridge.client.NowClientOptions;
import io.vertx.core.Future;
import io.vertx.core.Promise;
import io.vertx.core.streams.ReadStream;
import java.time.Duration;
import java.time.Instant;
import java.util.ArrayList;
import java.util.List;
import java.util.Objects;
import java.util.concurrent.Flow;
import java.util.concurrent.SubmissionPublisher;
import java.util.function.Function;
import java.util.stream.Collectors;
import org.junit.jupiter.api.Test;
import org.junit.jupiter.api.extension.RegisterExtension;
import org.junit.jupiter.params.ParameterizedTest;
import org.junit.jupiter.params.provider.ValueSource;

class TestClusterTest {
  @RegisterExtension
  static final TestCluster cluster = new TestCluster(3, TestClusterTest::application);

  static final class Counter implements RoomLogic {
    private final Room room;

    Counter(Room room) {
      this.room = room;
    }

    @Override
    public void onJoin(Call join) {}

    @Remote
    int add() {
      int count = Objects.requireNonNullElse(room.get("count", Integer.class), 0) + 1;
      room.set("count", count);
      room.schedule("reset", Duration.ofMinutes(10));
      return count;
    }

    @Override
    public void onAlarm(String key) {
      room.set("count", 0);
    }
  }

  static final class Api {
    @Remote(blocking = true)
    int half(int number) {
      if (number % 2 != 0) {
        throw new NowException("odd", "It is odd");
      }
      return number / 2;
    }

    @Remote
    Flow.Publisher<Integer> numbers() {
      return subscriber -> {
        SubmissionPublisher<Integer> numbers = new SubmissionPublisher<>(Runnable::run, 8);
        numbers.subscribe(subscriber);
        List.of(1, 2, 3).forEach(numbers::submit);
        numbers.close();
      };
    }

    @Remote
    Future<Void> never() {
      return Promise.<Void>promise().future();
    }
  }

  private static Future<?> application(NowServer server) {
    return Future.all(
        server.rooms("counter", Counter::new), server.everyone().now().expose(new Api()));
  }

  private static ClientRoom join(TestCluster cluster, NowClient client) {
    ClientRoom room = client.room("counter", "c");
    cluster.await(room.join(0));
    return room;
  }

  private static List<String> listen(NowClient client) {
    List<String> heard = new ArrayList<>();
    cluster.await(client.now().define("hear", call -> heard.add(call.arg(0, String.class))));
    return heard;
  }

  private static void assertFails(Future<?> future, String code) {
    assertThatThrownBy(() -> cluster.await(future))
        .isInstanceOfSatisfying(NowException.class, e -> assertThat(e.code()).isEqualTo(code));
  }

  /** The cluster is static, so this also shows that each test gets new nodes. */
  @ParameterizedTest
  @ValueSource(ints = {0, 1, 2})
  void aRoomAndItsMembersOutliveWhicheverNodeIsKilled(int victim) {
    NowClient ada = cluster.connect(victim);
    String id = ada.id();
    ClientRoom room = join(cluster, ada);
    ClientRoom bobs = join(cluster, cluster.connect((victim + 1) % 3));
    assertThat(cluster.await(room.call("add", Integer.class))).isEqualTo(1);
    assertThat(bobs.get("count", Integer.class)).isEqualTo(1);

    cluster.kill(victim);

    assertThat(cluster.await(room.call("add", Integer.class))).isEqualTo(2);
    cluster.awaitUntil(() -> Objects.equals(bobs.get("count", Integer.class), 2));
    assertThat(cluster.nodeOf(ada)).isNotEqualTo(victim);
    assertThat(ada.id()).isEqualTo(id);
  }

  @Test
  void aRollingRestartKeepsTheSessionAndTheRoom() {
    NowClient ada = cluster.connect(0);
    String id = ada.id();
    ClientRoom room = join(cluster, ada);
    for (int old = 0; old < 3; old++) {
      assertThat(cluster.addNode()).isEqualTo(old + 3);
      cluster.stop(old);
      assertThat(cluster.await(room.call("add", Integer.class))).isEqualTo(old + 1);
    }
    assertThat(cluster.nodeOf(ada)).isEqualTo(3);
    assertThat(ada.id()).isEqualTo(id);
  }

  @Test
  void anAlarmRingsWhenItsTimeHasPassed() {
    ClientRoom room = join(cluster, cluster.connect(0));
    cluster.await(room.call("add", Integer.class));
    Instant before = cluster.now();

    cluster.advance(Duration.ofSeconds(599));
    assertThat(room.get("count", Integer.class)).isEqualTo(1);
    cluster.advance(Duration.ofSeconds(2));
    assertThat(room.get("count", Integer.class)).isZero();
    assertThat(cluster.now()).isEqualTo(before.plusSeconds(601));
  }

  @Test
  void aClientThatWasCutOffGetsWhatItMissedUnlessItsSessionHasEnded() {
    NowClient ada = cluster.connect(0);
    List<String> heard = listen(ada);
    List<Boolean> resumed = new ArrayList<>();
    ada.onReconnect(resumed::add);

    cluster.cut(ada);
    cluster.server(1).everyone().now().send("hear", "kept");
    cluster.advance(Duration.ofSeconds(20));
    assertThat(ada.isConnected()).isFalse();
    assertThat(heard).isEmpty();
    cluster.mend(ada);
    assertThat(heard).containsExactly("kept");

    cluster.cut(ada);
    cluster.server(1).everyone().now().send("hear", "lost");
    cluster.advance(Duration.ofSeconds(31));
    cluster.mend(ada);
    assertThat(heard).containsExactly("kept");
    assertThat(resumed).containsExactly(true, false);
  }

  @Test
  void nodesThatAreCutApartHearEachOtherOnceMended() {
    List<String> heard = listen(cluster.connect(1));
    cluster.cut(0, 1);
    cluster.server(0).everyone().now().send("hear", "late");
    cluster.advance(Duration.ofSeconds(2));
    assertThat(heard).isEmpty();
    cluster.mend(0, 1);
    cluster.awaitUntil(() -> heard.equals(List.of("late")));
  }

  @Test
  void callsGiveTheirResultsErrorsAndTimeouts() {
    NowClient ada = cluster.connect(0);
    assertThat(cluster.await(ada.now().call("half", Integer.class, 8))).isEqualTo(4);
    assertFails(ada.now().call("half", Integer.class, 7), "odd");
    assertFails(ada.now().call("never", Void.class), "timeout");
    cluster.await(ada.close());
    assertThat(cluster.await(cluster.server(1).everyone().count())).isZero();
  }

  @Test
  void aStreamIsReadToItsEnd() {
    NowClient ada = cluster.connect(0);
    Future<List<Integer>> items =
        ada.now()
            .call("numbers", new TypeReference<ReadStream<Integer>>() {})
            .compose(stream -> stream.collect(Collectors.toList()));
    assertThat(cluster.await(items)).containsExactly(1, 2, 3);
  }

  @Test
  void credentialsAndHeadersReachTheHook() {
    cluster
        .server(0)
        .authenticate(
            hello ->
                "key".equals(hello.auth(String.class)) && "1".equals(hello.cookies().get("a"))
                    ? Future.succeededFuture()
                    : Future.failedFuture(new NowException("unauthorized", "Who?")));
    NowClientOptions options = new NowClientOptions().setAuth("key");
    assertFails(cluster.client(0, options).connect(), "unauthorized");
    NowClient ada = cluster.client(0, options.putHeader("Cookie", "a=1"));
    cluster.await(ada.connect());
    assertThat(ada.isConnected()).isTrue();
  }

  @Test
  void aRunRepeatsExactly() {
    Function<TestCluster, List<Object>> run =
        fresh -> {
          NowClient ada = fresh.connect(0);
          ClientRoom room = join(fresh, ada);
          fresh.kill(0);
          fresh.await(room.call("add", Integer.class));
          return List.of(ada.id(), fresh.now());
        };
    assertThat(run.apply(new TestCluster(3, TestClusterTest::application)))
        .isEqualTo(run.apply(cluster));
  }

  @Test
  void aSingleNodeRunsRoomsAndAnotherFindsThemAfterItsDeath() {
    TestCluster single = new TestCluster(1, TestClusterTest::application);
    ClientRoom room = join(single, single.connect(0));
    single.await(room.call("add", Integer.class));
    single.kill(0);
    NowServer next = single.server(single.addNode());
    assertThat(single.await(next.room("counter", "c").call("add", Integer.class))).isEqualTo(2);
  }

  @Test
  void mistakesAreNamed() {
    assertThatThrownBy(() -> cluster.connect(3)).hasMessageContaining("the nodes are 0 to 2");
    assertThatThrownBy(() -> cluster.advance(Duration.ofSeconds(-1))).hasMessageContaining("back");
    assertThatThrownBy(() -> cluster.cut(1, 1)).hasMessageContaining("itself");
    assertThatThrownBy(() -> cluster.await(Promise.promise().future()))
        .hasMessageContaining("does not wait for other threads");
    Future<?> nested = cluster.server(0).everyone().now().set("x", 1).map(v -> cluster.connect(0));
    assertThatThrownBy(() -> cluster.await(nested)).hasMessageContaining("Only the test itself");
    cluster.kill(2);
    assertThatThrownBy(() -> cluster.server(2)).hasMessageContaining("Node 2 has been killed");

    assertThatThrownBy(() -> new TestCluster(0, NowServer::ready)).hasMessageContaining("one node");
    assertThatThrownBy(() -> new TestCluster(1, new NowOptions().setMaxDepth(0), NowServer::ready))
        .hasMessageContaining("maxDepth");
    TestCluster broken = new TestCluster(1, server -> server.everyone().now().expose("text"));
    assertThatThrownBy(() -> broken.connect(0)).hasMessageContaining("no method marked @Remote");
  }
}
