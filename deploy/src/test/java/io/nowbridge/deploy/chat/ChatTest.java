package io.nowbridge.deploy.chat;

import static org.assertj.core.api.Assertions.assertThat;
import static org.assertj.core.api.Assertions.assertThatThrownBy;

import io.nowbridge.NowException;
import io.nowbridge.RoomListing;
import io.nowbridge.client.ClientRoom;
import io.nowbridge.client.NowClient;
import io.nowbridge.client.NowClientOptions;
import io.nowbridge.testkit.TestCluster;
import io.vertx.core.Future;
import java.time.Duration;
import java.util.ArrayList;
import java.util.List;
import java.util.Map;
import java.util.stream.Collectors;
import java.util.stream.IntStream;
import java.util.stream.Stream;
import org.junit.jupiter.api.Test;
import org.junit.jupiter.api.extension.RegisterExtension;
import org.junit.jupiter.params.ParameterizedTest;
import org.junit.jupiter.params.provider.ValueSource;

class ChatTest {
  @RegisterExtension final TestCluster cluster = new TestCluster(3, ChatVerticle::offer);

  private record User(String name, String id, NowClient client) {}

  /** An entry of an inbox, as a page reads it. */
  record Peer(String userId, String name, int unread) {}

  @Test
  void onlyItsAuthorChangesALine() {
    ClientRoom ada = join(user("Ada"), Channel.TYPE, "hall");
    ClientRoom bob = join(user("Bob"), Channel.TYPE, "hall");
    call(ada, "say", "Ada", "Helo");
    call(ada, "say", "Ada", "Oops");
    cluster.await(Channel.named(cluster.server(0), "hall").guestSaid("Cy", "A guest's"));

    assertRefused("forbidden", () -> call(bob, "edit", 1, "Forged"));
    assertRefused("forbidden", () -> call(bob, "remove", 1));
    assertRefused("forbidden", () -> call(ada, "remove", 3));
    assertRefused("bad_argument", () -> call(ada, "edit", 1, " "));
    assertRefused("bad_argument", () -> call(ada, "edit", 1, "x".repeat(10_001)));
    call(ada, "edit", 1, "Hello");
    call(ada, "remove", 2);
    for (int seq : new int[] {-1, 0, 2, 4}) {
      assertRefused("no_such_post", () -> call(ada, "edit", seq, "Back"));
    }

    assertThat(cluster.await(bob.history(100, 100)).items())
        .<Object>map(post -> ((Map<?, ?>) post.args().get(0)).get("text"))
        .containsExactly("Hello", "A guest's");
  }

  @Test
  void directMessagesAreForTheTwoAloneAndAPageCannotActAsTheServer() {
    User ada = user("Ada");
    User bob = user("Bob");
    User cy = user("Cy");
    User guest = new User("Di", "", cluster.connect(0));
    ClientRoom hall = join(cy, Channel.TYPE, "hall");

    assertRefused("forbidden", () -> join(cy, Direct.TYPE, pair(ada, bob)));
    assertRefused("forbidden", () -> join(guest, Direct.TYPE, pair(ada, bob)));
    assertRefused("forbidden", () -> join(cy, Inbox.TYPE, bob.id));
    assertRefused("no_such_function", () -> call(inboxOf(cy), "arrived", ada.id, "Ada"));
    assertRefused("no_such_function", () -> call(hall, "guestSaid", "Di", "Forged"));
    assertRefused("no_such_function", () -> call(join(cy, "directory", "all"), "show", List.of()));
    assertRefused("bad_argument", () -> call(hall, "say", "Cy", " "));
    assertRefused("bad_argument", () -> join(cy, Channel.TYPE, "x".repeat(201)));
  }

  @Test
  void anEmptyRoomIsForgottenUnlessItHasLinesOrATopic() {
    User ada = user("Ada");
    call(join(ada, Channel.TYPE, "loud"), "say", "Ada", "Hello");
    call(join(ada, Channel.TYPE, "quiet"), "setTopic", "Hush");
    join(ada, Channel.TYPE, "unused");
    cluster.await(ada.client.close());
    cluster.advance(Duration.ofMinutes(2));

    assertThat(listed(null)).containsExactly("loud", "quiet");
    assertThat(join(user("Bob"), Channel.TYPE, "quiet").get("topic", String.class))
        .isEqualTo("Hush");
  }

  @Test
  void aNameLeadsToTheRoomThatHasItInAnotherSpelling() {
    User ada = user("Ada");
    Stream.of("Design Team", "Old", "OLD").forEach(room -> join(ada, Channel.TYPE, room));
    ChannelNameResolver names = new ChannelNameResolver(cluster.server(1));

    assertThat(Stream.of(" design  team", "Old", "OLD", "ROOM 2", "New"))
        .map(name -> cluster.await(names.findChannel(name)))
        .containsExactly("Design Team", "Old", "OLD", "room 2", "New");
  }

  @ParameterizedTest
  @ValueSource(ints = {0, 1, 2})
  void everyDirectMessageIsCountedOnceThroughAKill(int victim) {
    User bob = user("Bob");
    User ada = user("Ada");
    ClientRoom inbox = inboxOf(bob);
    ClientRoom direct = join(ada, Direct.TYPE, pair(ada, bob));
    List<Future<Void>> sent = new ArrayList<>();
    while (sent.size() < 107) {
      sent.add(direct.call("say", Void.class, "Ada", "Psst"));
      cluster.advance(Duration.ofMillis(1));
      if (sent.size() == 50) {
        cluster.kill(victim);
      }
    }
    cluster.await(Future.all(sent));
    cluster.advance(Duration.ofSeconds(30));

    assertThat(peers(inbox)).containsExactly(new Peer(ada.id, "Ada", 107));
  }

  @Test
  void aNewNameReachesThoseWhoAreElsewhere() {
    User ada = user("Ada");
    User bob = user("Bob");
    ClientRoom inbox = inboxOf(ada);
    call(inbox, "read", bob.id, "Bob");
    call(join(ada, Direct.TYPE, pair(ada, bob)), "say", "Ada", "Psst");
    call(inbox, "rename", "Ada L");

    assertThat(peers(inboxOf(bob))).containsExactly(new Peer(ada.id, "Ada L", 1));
  }

  @Test
  void aBurstFillsAnInboxWhichDropsTheOldestPeerWithNothingUnread() {
    User ada = user("Ada");
    User bob = user("Bob");
    call(join(bob, Direct.TYPE, pair(ada, bob)), "say", "Bob", "Psst");
    ClientRoom inbox = inboxOf(ada);
    cluster.await(
        Future.all(
            IntStream.range(0, 500)
                .mapToObj(i -> inbox.call("read", Void.class, Users.hash("key " + i), "Pal " + i))
                .toList()));

    assertThat(peers(inbox))
        .hasSize(500)
        .extracting(Peer::name)
        .contains("Bob", "Pal 1", "Pal 499")
        .doesNotContain("Pal 0");
  }

  @Test
  void channelsThatWereStoredWithoutAListingGetOne() {
    List<String> ids = IntStream.range(100, 310).mapToObj(i -> "old " + i).toList();
    var server = cluster.server(0);
    cluster.await(
        Future.all(ids.stream().map(id -> Channel.named(server, id).guestSaid("", "Hi")).toList()));
    cluster.await(server.room(LegacyDirectory.TYPE, "all").call("show", Void.class, List.of()));
    assertThat(listed(null)).isEmpty();

    cluster.await(LegacyDirectory.migrateIfStored(server));
    cluster.advance(Duration.ofSeconds(5));

    assertThat(Stream.concat(listed(null).stream(), listed("old 299").stream())).isEqualTo(ids);
  }

  private User user(String name) {
    NowClient client = cluster.client(0, new NowClientOptions().setAuth(Map.of("chatKey", name)));
    cluster.await(client.connect());
    return new User(name, Users.hash(name), client);
  }

  private ClientRoom join(User user, String type, String id) {
    ClientRoom room = user.client.room(type, id);
    cluster.await(room.join(0, user.name));
    return room;
  }

  private ClientRoom inboxOf(User user) {
    return join(user, Inbox.TYPE, user.id);
  }

  private void call(ClientRoom room, String function, Object... args) {
    cluster.await(room.call(function, Void.class, args));
  }

  private List<String> listed(String after) {
    return cluster.await(cluster.server(0).findRooms(Channel.TYPE, Map.of(), after, 200)).stream()
        .map(RoomListing::id)
        .toList();
  }

  private static List<Peer> peers(ClientRoom inbox) {
    return List.of(inbox.get("peers", Peer[].class));
  }

  private static String pair(User one, User other) {
    return Stream.of(one.id, other.id).sorted().collect(Collectors.joining("-"));
  }

  private static void assertRefused(String code, Runnable attempt) {
    assertThatThrownBy(attempt::run)
        .isInstanceOfSatisfying(NowException.class, e -> assertThat(e.code()).isEqualTo(code));
  }
}
