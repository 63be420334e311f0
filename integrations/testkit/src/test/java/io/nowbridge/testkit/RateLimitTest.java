package io.nowbridge.testkit;

import static org.assertj.core.api.Assertions.assertThat;

import io.nowbridge.Call;
import io.nowbridge.NowException;
import io.nowbridge.NowServer;
import io.nowbridge.Remote;
import io.nowbridge.RoomLogic;
import io.nowbridge.client.ClientRoom;
import io.nowbridge.client.NowClient;
import io.vertx.core.Future;
import java.time.Duration;
import java.util.ArrayList;
import java.util.List;
import java.util.concurrent.atomic.AtomicInteger;
import org.junit.jupiter.api.Test;
import org.junit.jupiter.api.extension.RegisterExtension;

/** A limit in an interceptor, as a Java client meets it. */
class RateLimitTest {
  @RegisterExtension
  static final TestCluster cluster = new TestCluster(2, RateLimitTest::application);

  private static final AtomicInteger WAVES = new AtomicInteger();

  static final class Lobby implements RoomLogic {
    @Override
    public void onJoin(Call join) {}

    @Remote
    void wave() {
      WAVES.incrementAndGet();
    }
  }

  private static Future<?> application(NowServer server) {
    server.intercept(
        (call, next) -> server.limit("ada", 5, Duration.ofSeconds(1)).compose(ok -> next.get()));
    return server
        .rooms("lobby", room -> new Lobby())
        .compose(offered -> server.everyone().now().define("ping", call -> "pong"));
  }

  @Test
  void twoClientsOnTwoNodesGetFiveASecondBetweenThem() {
    List<NowClient> tabs = List.of(cluster.connect(0), cluster.connect(1));
    List<Future<String>> calls = new ArrayList<>();
    for (int round = 0; round < 76; round++) {
      tabs.forEach(tab -> calls.add(tab.now().call("ping", String.class)));
      cluster.advance(Duration.ofMillis(50));
    }
    assertThat(calls).filteredOn(Future::succeeded).hasSize(4 * 5);
  }

  @Test
  void aRefusedCallOrJoinSaysHowLongToWait() {
    NowClient client = cluster.connect(0);
    ClientRoom lobby = joinAndWave(client, 4);

    waitAfter(client.now().call("ping", String.class));
    waitAfter(cluster.connect(1).room("lobby", "1").join(0));
    cluster.advance(waitAfter(lobby.call("wave", Void.class)));
    cluster.await(lobby.call("wave", Void.class));
  }

  @Test
  void aRoomCallThatHasRunIsNotCalledRefusedWhenItsRepeatMeetsTheLimit() {
    NowClient client = cluster.connect(0);
    ClientRoom lobby = joinAndWave(client, 3);
    int before = WAVES.get();
    Future<Void> last = lobby.call("wave", Void.class);
    cluster.awaitUntil(() -> WAVES.get() > before);
    cluster.cut(client);
    cluster.mend(client);

    cluster.awaitUntil(last::isComplete);
    assertThat(((NowException) last.cause()).code()).isEqualTo("outcome_unknown");
  }

  private static ClientRoom joinAndWave(NowClient client, int times) {
    ClientRoom lobby = client.room("lobby", "1");
    cluster.await(lobby.join(0));
    for (int i = 0; i < times; i++) {
      cluster.await(lobby.call("wave", Void.class));
    }
    return lobby;
  }

  private static Duration waitAfter(Future<?> refused) {
    cluster.awaitUntil(refused::isComplete);
    NowException error = (NowException) refused.cause();
    assertThat(error.code()).isEqualTo("rate_limited");
    assertThat(error.retryAfter()).isBetween(Duration.ofMillis(1), Duration.ofSeconds(1));
    return error.retryAfter();
  }
}
