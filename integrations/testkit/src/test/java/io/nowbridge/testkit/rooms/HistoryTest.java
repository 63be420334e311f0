package io.nowbridge.testkit.rooms;

import static io.nowbridge.testkit.rooms.ScriptedRoom.act;
import static io.nowbridge.testkit.rooms.ScriptedRoom.ask;
import static io.nowbridge.testkit.rooms.ScriptedRoom.code;
import static io.nowbridge.testkit.rooms.ScriptedRoom.join;
import static io.nowbridge.testkit.rooms.ScriptedRoom.login;
import static io.nowbridge.testkit.rooms.ScriptedRoom.withUsers;
import static org.assertj.core.api.Assertions.assertThat;

import io.nowbridge.Client;
import io.nowbridge.History;
import io.nowbridge.Post;
import io.nowbridge.Room;
import io.nowbridge.RoomHandle;
import io.nowbridge.client.ClientRoom;
import io.nowbridge.testkit.TestCluster;
import io.vertx.core.json.JsonObject;
import java.time.Duration;
import java.util.List;
import java.util.stream.IntStream;
import org.junit.jupiter.api.Test;
import org.junit.jupiter.api.extension.RegisterExtension;

class HistoryTest {
  static final class Channel extends ScriptedRoom {
    Channel(Room room) {
      super(room);
    }

    @Override
    public void onLeave(Client member) {
      room.history().removeBy(member.userId());
    }

    @Override
    public void onAlarm(String key) {
      room.append("first", room.history().get(1).arg(0, String.class));
    }
  }

  @RegisterExtension
  final TestCluster cluster =
      new TestCluster(2, server -> withUsers(server).rooms("channel", Channel::new));

  private RoomHandle channel() {
    return cluster.server(0).room("channel", "1");
  }

  private ClientRoom seat(String user) {
    return join(cluster, login(cluster, 1, user), "channel", "1");
  }

  private void say(RoomHandle who, int count) {
    act(
        cluster,
        who,
        room ->
            IntStream.range(0, count)
                .forEach(i -> room.post("said", "line " + (room.history().last() + 1))));
  }

  private List<String> lines(ClientRoom page, int limit) {
    return cluster.await(page.history(Long.MAX_VALUE, limit)).items().stream()
        .map(post -> post.seq() + ":" + post.args().get(0))
        .toList();
  }

  @Test
  void aHandlerReadsStoredPostsAndItsOwnChangesAndTakesEffectOnce() {
    ClientRoom ada = seat("ada");
    say(ada, 500);
    Object seen =
        ask(
            cluster,
            channel(),
            room -> {
              room.append("runs", 1);
              room.post("said", "own");
              History history = room.history();
              try {
                history.replace(2, "edited");
              } catch (Throwable swallowed) {
                room.set("swallowed", true);
              }
              history.remove(500);
              return List.of(
                  history.get(2).arg(0, String.class),
                  history.get(2).userId(),
                  history.get(300).path(),
                  history.before(Long.MAX_VALUE, 3).stream().map(Post::seq).toList(),
                  history.before(502, 1_000).size());
            });
    assertThat(seen).hasToString("[edited, ada, said, [498, 499, 501], 500]");
    assertThat(ada.get("", JsonObject.class).encode()).isEqualTo("{\"runs\":[1]}");
    assertThat(lines(ada, 2)).containsExactly("499:line 499", "501:own");
    assertThat(lines(ada, 1_000)).contains("2:edited").hasSize(500);
  }

  @Test
  void onLeaveAndAlarmsCanWaitForTheHistoryToo() {
    ClientRoom ada = seat("ada");
    ClientRoom bob = seat("bob");
    say(ada, 1);
    say(bob, 3_000);
    say(ada, 1);
    act(cluster, channel(), room -> room.schedule("look", Duration.ZERO));
    cluster.await(bob.leave());
    assertThat(lines(ada, 5)).containsExactly("1:line 1", "3002:line 3002");
    assertThat(ada.get("first", Object.class)).isEqualTo(List.of("line 1"));
  }

  @Test
  void aPostThatIsNotThereIsAnError() {
    say(channel(), 5);
    act(
        cluster,
        channel(),
        room -> {
          room.history().remove(4);
          room.history().removeBefore(3);
        });
    for (long seq : new long[] {-1, 0, 2, 4, 6}) {
      assertThat(code(() -> act(cluster, channel(), room -> room.history().replace(seq, "x"))))
          .isEqualTo("no_such_post");
      assertThat(ask(cluster, channel(), room -> room.history().get(seq) == null)).isEqualTo(true);
    }
    assertThat(code(() -> act(cluster, channel(), room -> room.history().removeBefore(7))))
        .isEqualTo("no_such_post");
    cluster.advance(Duration.ofMinutes(3));
    assertThat(lines(seat("ada"), 10)).containsExactly("3:line 3", "5:line 5");
  }
}
