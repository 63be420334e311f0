package io.nowbridge.testkit.rooms;

import static io.nowbridge.testkit.rooms.ScriptedRoom.act;
import static io.nowbridge.testkit.rooms.ScriptedRoom.code;
import static io.nowbridge.testkit.rooms.ScriptedRoom.join;
import static io.nowbridge.testkit.rooms.ScriptedRoom.login;
import static io.nowbridge.testkit.rooms.ScriptedRoom.script;
import static io.nowbridge.testkit.rooms.ScriptedRoom.withUsers;
import static org.assertj.core.api.Assertions.assertThat;

import io.nowbridge.Room;
import io.nowbridge.client.ClientRoom;
import io.nowbridge.client.NowClient;
import io.nowbridge.testkit.TestCluster;
import io.vertx.core.json.JsonObject;
import java.time.Duration;
import java.util.ArrayList;
import java.util.List;
import java.util.Map;
import java.util.function.Consumer;
import org.junit.jupiter.api.Test;
import org.junit.jupiter.api.extension.RegisterExtension;

class AudiencesTest {
  @RegisterExtension
  final TestCluster cluster =
      new TestCluster(2, server -> withUsers(server).rooms("table", ScriptedRoom::new));

  private ClientRoom seat(String user) {
    return join(cluster, login(cluster, 1, user), "table", "1");
  }

  private void run(Consumer<Room> script) {
    act(cluster, cluster.server(0).room("table", "1"), script);
  }

  private static String view(ClientRoom page) {
    return page.get("", JsonObject.class).encode().replace('"', '\'');
  }

  @Test
  void aSecretFollowsItsUserAndNobodyElse() {
    ClientRoom ada = seat("ada");
    ClientRoom bob = seat("bob");
    run(
        room -> {
          room.hidden().set("hands.ada", List.of(1));
          room.hidden().set("hands.bob", List.of(9));
          room.user("ada").reveal("hands.ada");
        });
    run(room -> room.hidden().append("hands.ada", 2));
    assertThat(view(ada)).isEqualTo("{'hands':{'ada':[1,2]}}").isEqualTo(view(seat("ada")));
    assertThat(view(bob)).isEqualTo("{}");

    run(room -> room.set("hands", Map.of("count", 2)));
    assertThat(view(ada)).isEqualTo("{'hands':{'count':2,'ada':[1,2]}}");
    run(room -> room.remove("hands"));
    cluster.kill(1);
    cluster.advance(Duration.ofSeconds(15));
    assertThat(view(ada)).isEqualTo("{'hands':{'ada':[1,2]}}");
    run(room -> room.user("ada").conceal("hands.ada"));
    assertThat(view(ada)).isEqualTo("{}").isEqualTo(view(bob));
  }

  @Test
  void aPathInsideAnotherThatIsRevealedArrivesWithItsParents() {
    ClientRoom ada = seat("ada");
    run(room -> room.user("ada").reveal("hands"));
    run(
        room -> {
          room.user("ada").reveal("hands.ada");
          room.hidden().set("hands.ada", 1);
          room.hidden().remove("hands.ada");
        });
    assertThat(view(ada)).isEqualTo("{'hands':{}}").isEqualTo(view(seat("ada")));
  }

  @Test
  void aPathCannotBeBothPublicAndRevealed() {
    run(
        room -> {
          room.set("open", 1);
          room.user("ada").reveal("hands.ada");
        });
    List<Consumer<Room>> clashes =
        List.of(
            room -> room.user("ada").reveal("open"),
            room -> room.user("ada").reveal("open.below"),
            room -> room.set("hands.ada.top", 1),
            room -> room.set("hands", 1),
            room -> room.append("hands", 1),
            room -> room.set("hands", Map.of("ada", 1)));
    clashes.forEach(clash -> assertThat(code(() -> run(clash))).isEqualTo("bad_argument"));
  }

  @Test
  void whatIsRevealedToAMemberEndsWithIt() {
    NowClient client = login(cluster, 1, "ada");
    ClientRoom first = join(cluster, client, "table", "1");
    ClientRoom otherTab = seat("ada");
    run(
        room -> {
          room.hidden().set("pin", 7);
          room.member(client.id()).reveal("pin");
          assertThat(room.member(client.id()).userId()).isEqualTo("ada");
          assertThat(List.of(room.member(client.id()).isAway(), room.user("bob").isAway()))
              .containsExactly(false, true);
        });
    assertThat(List.of(view(first), view(otherTab))).containsExactly("{'pin':7}", "{}");
    cluster.await(first.leave());
    assertThat(code(() -> run(room -> room.member(client.id()).reveal("pin"))))
        .isEqualTo("not_member");
    assertThat(view(join(cluster, client, "table", "1"))).isEqualTo("{}");
  }

  @Test
  void aSendReachesEveryTabOfItsUser() {
    List<String> heard = new ArrayList<>();
    for (String user : List.of("ada", "ada", "bob")) {
      seat(user).define("hint", call -> heard.add(user));
    }
    run(room -> room.user("ada").send("hint"));
    assertThat(heard).containsExactly("ada", "ada");
  }
}
