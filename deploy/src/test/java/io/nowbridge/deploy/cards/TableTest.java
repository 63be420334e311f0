package io.nowbridge.deploy.cards;

import static org.assertj.core.api.Assertions.assertThat;
import static org.assertj.core.api.Assertions.assertThatThrownBy;

import io.nowbridge.client.ClientRoom;
import io.nowbridge.client.NowClient;
import io.nowbridge.client.NowClientOptions;
import io.nowbridge.testkit.TestCluster;
import io.vertx.core.Future;
import java.time.Duration;
import java.util.ArrayList;
import java.util.List;
import java.util.Map;
import java.util.Random;
import org.junit.jupiter.api.Test;
import org.junit.jupiter.api.extension.RegisterExtension;

class TableTest {
  @RegisterExtension
  final TestCluster cluster =
      new TestCluster(
          3,
          server -> CardsVerticle.serve(server, task -> Future.succeededFuture(Bot.choose(task))));

  private final class Player {
    final NowClient client;
    final String id;
    final ClientRoom wallet;
    ClientRoom table;
    boolean seated;
    String dismissed;

    Player(int node, String name) {
      client =
          cluster.client(node, new NowClientOptions().setAuth(Map.of("chatKey", name.repeat(16))));
      cluster.await(client.connect());
      cluster.awaitUntil(() -> client.now().get("userId", String.class) != null);
      id = client.now().get("userId", String.class);
      wallet = watch(id);
    }

    ClientRoom watch(String walletId) {
      ClientRoom room = client.room(Wallet.TYPE, walletId);
      cluster.await(room.join(0));
      return room;
    }

    Player quickPlay(int stake) {
      seated = true;
      table =
          cluster.await(
              client.joinAny(Table.TYPE, Map.of("stake", stake), this::listen, 0, "Name"));
      return this;
    }

    private void listen(ClientRoom room) {
      room.define("dismissed", call -> dismissed = call.arg(0, String.class));
      room.onLeave(why -> seated = false);
    }

    Game game() {
      return table.get("game", Game.class);
    }

    boolean isToPlay() {
      return seated && id.equals(game().turn);
    }

    List<Card> hand() {
      return List.of(table.get(Dealer.handPath(id), Card[].class));
    }

    void call(String function, Object... args) {
      cluster.await(table.call(function, Void.class, args));
    }
  }

  @Test
  void theTimerPlaysTheLowestCard() {
    Player ada = new Player(0, "ada").quickPlay(5);
    Player bob = new Player(1, "bob").quickPlay(5);
    cluster.awaitUntil(ada::isToPlay);
    List<Card> hand = ada.hand();
    assertThatThrownBy(() -> bob.call("play", bob.hand().get(0))).hasMessage("It is not your turn");
    assertThatThrownBy(() -> ada.call("play", bob.hand().get(0)))
        .hasMessage("You do not hold that card");

    cluster.advance(Duration.ofSeconds(19));
    assertThat(ada.hand()).isEqualTo(hand);
    cluster.advance(Duration.ofSeconds(2));
    assertThat(ada.hand()).isEqualTo(hand.subList(1, 5));
    assertThat(bob.isToPlay()).isTrue();
  }

  @Test
  void twoTabsShareOneSeatUntilBothHaveLeft() {
    Player first = new Player(0, "ada").quickPlay(5);
    Player second = new Player(1, "ada").quickPlay(5);
    first.call("addBot");
    cluster.awaitUntil(() -> first.isToPlay() && second.isToPlay());
    assertThat(second.hand()).isEqualTo(first.hand());

    cluster.await(first.table.leave());
    cluster.advance(Duration.ofSeconds(1));
    assertThat(chipsIn(second.wallet)).isEqualTo(900);
    cluster.await(second.table.leave());
    cluster.awaitUntil(() -> chipsIn(second.wallet) == 1_000);
  }

  @Test
  void aPlayerWhoHasLostTheBuyInIsDismissed() {
    Player ada = new Player(0, "ada").quickPlay(5);
    Player bob = new Player(1, "bob").quickPlay(5);
    // The deck is random, so the server takes Ada's chips instead of the cards.
    cluster.awaitUntil(() -> ada.game().seats.get(0).boughtIn);
    cluster.await(
        cluster
            .server(0)
            .room(Table.TYPE, ada.table.id())
            .call("credit", Void.class, ada.id, -100));
    cluster.awaitUntil(() -> !ada.seated);
    assertThat(ada.dismissed).isEqualTo("You have lost your chips at that table");
    cluster.awaitUntil(() -> bob.game().seats.size() == 1);
    assertThat(bob.game().turn).isNull();
  }

  @Test
  void chipsAddUpWhilePlayersComeAndGoAndNodesDie() {
    List<Player> players = new ArrayList<>();
    for (int i = 0; i < 6; i++) {
      players.add(new Player(i % 3, "player" + i));
    }
    Random random = new Random(1);
    for (int step = 0; step < 180; step++) {
      Player player = players.get(random.nextInt(players.size()));
      int choice = random.nextInt(12);
      if (!player.seated) {
        player.quickPlay(choice < 9 ? 5 : choice < 11 ? 25 : 100);
      } else if (choice == 0) {
        player.seated = false;
        cluster.await(player.table.leave());
      } else if (choice == 1) {
        player.table.call("addBot", Void.class);
      }
      players.stream()
          .filter(Player::isToPlay)
          .forEach(it -> it.table.call("play", Void.class, it.hand().get(0)));
      if (step % 60 == 30) {
        cluster.kill(step / 60);
        cluster.addNode();
      }
      cluster.advance(Duration.ofMillis(random.nextInt(400)));
    }

    players.stream().filter(it -> it.seated).forEach(it -> it.table.leave());
    cluster.advance(Duration.ofSeconds(10));
    long house = chipsIn(players.get(0).watch(Wallet.HOUSE));
    assertThat(players).anyMatch(it -> chipsIn(it.wallet) != 1_000);
    assertThat(house + players.stream().mapToLong(it -> chipsIn(it.wallet)).sum())
        .isEqualTo(1_006_000);
    assertThat(cluster.await(cluster.server(3).findRooms(Table.TYPE, Map.of(), null, 10)))
        .isEmpty();
  }

  private static long chipsIn(ClientRoom wallet) {
    return wallet.get("chips", Long.class);
  }
}
