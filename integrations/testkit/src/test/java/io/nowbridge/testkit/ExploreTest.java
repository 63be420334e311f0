package io.nowbridge.testkit;

import static org.assertj.core.api.Assertions.assertThat;
import static org.assertj.core.api.Assertions.assertThatThrownBy;
import static org.assertj.core.api.Assertions.catchThrowable;

import io.nowbridge.Call;
import io.nowbridge.NowServer;
import io.nowbridge.Remote;
import io.nowbridge.Room;
import io.nowbridge.RoomHandle;
import io.nowbridge.RoomLogic;
import io.nowbridge.client.ClientRoom;
import io.nowbridge.client.NowClient;
import io.vertx.core.Future;
import java.time.Duration;
import java.util.List;
import java.util.Objects;
import org.junit.jupiter.api.Assertions;
import org.junit.jupiter.api.Test;
import org.junit.jupiter.api.extension.RegisterExtension;

class ExploreTest {
  private static final int SEEDS = Integer.getInteger("seeds", 30);
  private static final List<String> PLAYERS = List.of("ada", "bob", "eve");

  final class Wallet implements RoomLogic {
    private final NowServer server;
    private final Room room;

    Wallet(NowServer server, Room room) {
      this.server = server;
      this.room = room;
    }

    @Override
    public void onJoin(Call join) {}

    @Remote
    void pay(String to, int chips) {
      credit(-chips);
      receiptsMailed++;
      if (paysAfterCommit) {
        room.afterCommit(() -> server.room("wallet", to).call("credit", Void.class, chips));
      } else {
        room.tell("wallet", to, "credit", chips);
      }
    }

    @Remote(serverOnly = true)
    void credit(int chips) {
      room.set("chips", chips() + chips);
    }

    @Remote
    int chips() {
      return Objects.requireNonNullElse(room.get("chips", Integer.class), 100);
    }
  }

  private boolean paysAfterCommit;
  private int receiptsMailed;

  @RegisterExtension final TestCluster cluster = new TestCluster(3, this::application);

  private Future<?> application(NowServer server) {
    return server.rooms("wallet", room -> new Wallet(server, room));
  }

  private void payFromAPage() {
    ClientRoom ada = cluster.connect(0).room("wallet", "ada");
    cluster.await(ada.join(0));
    for (int i = 0; i < 5; i++) {
      cluster.await(ada.call("pay", Void.class, PLAYERS.get(1 + i % 2), 10));
    }
  }

  private static void payFromTheServer(TestCluster cluster) {
    for (int i = 0; i < 5; i++) {
      RoomHandle ada = cluster.server(0).room("wallet", "ada");
      cluster.await(ada.call("pay", Void.class, PLAYERS.get(1 + i % 2), 10));
    }
  }

  private static void assertPaid(TestCluster cluster) {
    assertThat(PLAYERS)
        .map(id -> cluster.await(cluster.server(0).room("wallet", id).call("chips", Integer.class)))
        .containsExactly(50, 130, 120);
  }

  @Test
  void aWalletThatPaysAfterTheCommitIsCaughtAndItsSeedReplays() {
    paysAfterCommit = true;
    payFromAPage();
    assertPaid(cluster);

    Throwable found =
        catchThrowable(() -> cluster.explore(SEEDS, this::payFromAPage, () -> assertPaid(cluster)));

    assertThat(found)
        .hasMessageContainingAll("fails in the invariant", "is killed", "call replay(")
        .hasCauseInstanceOf(AssertionError.class);
    long seed = Long.parseLong(found.getMessage().split(" ", 3)[1]);
    assertThatThrownBy(() -> cluster.replay(seed, this::payFromAPage, () -> assertPaid(cluster)))
        .hasMessage(found.getMessage());
  }

  @Test
  void aHandlerThatActsOutsideItsRoomIsCaughtRunningTwice() {
    Runnable scenario =
        () -> {
          receiptsMailed = 0;
          payFromAPage();
        };
    Runnable mailedOnce = () -> assertThat(receiptsMailed).isEqualTo(5);
    assertThatThrownBy(() -> cluster.explore(SEEDS, scenario, mailedOnce))
        .hasMessageContainingAll("fails in the invariant", "but was: 6", "is killed");
  }

  @Test
  void aWalletThatTellsPasses() {
    cluster.explore(SEEDS, this::payFromAPage, () -> assertPaid(cluster));
  }

  @Test
  void theTestsOwnServerCallsAreAnsweredEvenWithOneNode() {
    TestCluster single = new TestCluster(1, this::application);
    single.explore(SEEDS, () -> payFromTheServer(single), () -> assertPaid(single));
  }

  @Test
  void aLongScenarioMeetsEveryKindOfFaultAndItsClientsKeepTheirSessions() {
    Runnable wait =
        () -> {
          List<NowClient> clients = List.of(cluster.connect(0), cluster.connect(1));
          List<String> ids = clients.stream().map(NowClient::id).toList();
          cluster.advance(Duration.ofMinutes(2));
          cluster.awaitUntil(() -> clients.stream().allMatch(NowClient::isConnected));
          assertThat(clients).map(NowClient::id).isEqualTo(ids);
          assertThat(clients).map(cluster::nodeOf).isSubsetOf(0, 1, 2);
        };
    StringBuilder stories = new StringBuilder();
    for (int i = 1; i <= SEEDS / 10; i++) {
      long seed = i;
      Throwable end = catchThrowable(() -> cluster.replay(seed, wait, Assertions::fail));
      assertThat(end).hasMessageContaining("fails in the invariant");
      stories.append(end.getMessage());
    }
    assertThat(stories).contains("is killed", "is stopped", "is cut off", "are cut apart");
  }

  @Test
  void anAssertionInAListenerNamesItsSeed() {
    Runnable scenario =
        () -> {
          ClientRoom bob = cluster.connect(1).room("wallet", "bob");
          bob.watch("chips", none -> assertThat(bob.get("chips", Integer.class)).isIn(null, 110));
          cluster.await(bob.join(0));
          payFromAPage();
        };
    assertThatThrownBy(() -> cluster.explore(SEEDS, scenario, () -> {}))
        .hasMessageContainingAll("Seed 1 fails", "120");
  }

  @Test
  void mistakesAreNamed() {
    Runnable nothing = () -> {};
    assertThatThrownBy(() -> cluster.explore(0, nothing, nothing)).hasMessageContaining("one seed");
    assertThatThrownBy(() -> cluster.explore(1, () -> cluster.kill(0), nothing))
        .hasMessageContaining("cannot kill");
    assertThatThrownBy(() -> cluster.explore(1, () -> cluster.server(3), nothing))
        .hasMessageContaining("the nodes are 0 to 2");
    assertThatThrownBy(() -> cluster.explore(1, () -> cluster.replay(1, nothing, nothing), nothing))
        .hasMessageContaining("already");
    payFromAPage();
    assertPaid(cluster);
  }
}
