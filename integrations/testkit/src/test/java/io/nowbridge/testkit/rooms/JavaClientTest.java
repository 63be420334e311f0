package io.nowbridge.testkit.rooms;

import static org.assertj.core.api.Assertions.assertThat;
import static org.assertj.core.api.Assertions.assertThatThrownBy;

import io.nowbridge.Call;
import io.nowbridge.NowException;
import io.nowbridge.NowServer;
import io.nowbridge.Remote;
import io.nowbridge.Room;
import io.nowbridge.RoomListing;
import io.nowbridge.RoomLogic;
import io.nowbridge.RoomOptions;
import io.nowbridge.client.ClientRoom;
import io.nowbridge.client.ClientRoom.Amendment;
import io.nowbridge.client.NowClient;
import io.nowbridge.client.RoomList;
import io.nowbridge.testkit.TestCluster;
import io.vertx.core.Future;
import java.time.Duration;
import java.util.ArrayList;
import java.util.List;
import java.util.Map;
import java.util.stream.IntStream;
import org.junit.jupiter.api.Test;
import org.junit.jupiter.api.extension.RegisterExtension;

/** The Java client's lists, matchmaking and amendments, against real nodes. */
class JavaClientTest {
  @RegisterExtension final TestCluster cluster = new TestCluster(3, JavaClientTest::application);

  private final List<Object> heard = new ArrayList<>();

  static final class Table implements RoomLogic {
    private final Room room;

    Table(Room room) {
      this.room = room;
    }

    @Override
    public void onJoin(Call join) {
      if ("poor".equals(join.arg(0, String.class))) {
        throw new NowException("poor", "Not enough chips");
      }
      if (room.members().size() >= 2) {
        throw new NowException("full", "All seats are taken");
      }
      room.sendTo(join.client().id(), "greeted", room.id());
    }

    @Remote
    void open(int stake) {
      room.list(Map.of("stake", stake));
    }

    @Remote
    void say(List<String> lines) {
      lines.forEach(line -> room.post("said", line));
    }

    @Remote
    void edit(long seq, String line) {
      room.history().replace(seq, line);
    }

    @Remote
    void erase(List<Long> seqs) {
      seqs.forEach(room.history()::remove);
    }

    @Remote
    void trim(long seq) {
      room.history().removeBefore(seq);
    }
  }

  private static Future<?> application(NowServer server) {
    return server.rooms("table", Table::new, new RoomOptions().setMatchBy("stake"));
  }

  private void call(String id, String function, Object... args) {
    cluster.await(cluster.server(2).room("table", id).call(function, Void.class, args));
  }

  private ClientRoom listen(ClientRoom room) {
    return room.define("said", call -> heard.add(call.arg(0, String.class).strip()))
        .onAmend(heard::add)
        .onLeave(reason -> heard.add(reason.code()));
  }

  private static List<String> ids(RoomList list) {
    return list.items().stream().map(RoomListing::id).toList();
  }

  private void assertFails(Future<?> future, String code) {
    assertThatThrownBy(() -> cluster.await(future))
        .isInstanceOfSatisfying(NowException.class, e -> assertThat(e.code()).isEqualTo(code));
  }

  @Test
  void aListThatManyFollowChangesLessOftenAndStillEndsUpRight() {
    call("a", "open", 0);
    List<RoomList> lists =
        IntStream.range(0, 200)
            .mapToObj(i -> cluster.connect(0).rooms("table", Map.of(), null, 1))
            .toList();
    cluster.await(Future.all(lists.stream().map(RoomList::ready).toList()));
    lists.get(0).onChange(heard::add);

    for (int stake = 1; stake <= 10; stake++) {
      call("a", "open", stake);
      cluster.advance(Duration.ofMillis(200));
    }
    cluster.advance(Duration.ofSeconds(2));

    assertThat(heard).hasSizeBetween(2, 4);
    assertThat(lists).allMatch(list -> list.items().get(0).summary().getInteger("stake") == 10);
  }

  @Test
  void aListFollowsItsRoomsThroughTheLossOfItsNode() {
    List.of("a", "c", "d").forEach(id -> call(id, "open", 5));
    call("b", "open", 10);
    NowClient client = cluster.connect(0);
    RoomList list = client.rooms("table", Map.of("stake", 5), null, 2).onClose(heard::add);
    RoomList next = client.rooms("table", Map.of("stake", 5), "c", 2);
    cluster.await(Future.all(list.ready(), next.ready()));
    assertThat(List.of(ids(list), list.more())).containsExactly(List.of("a", "c"), true);
    assertThat(List.of(ids(next), next.more())).containsExactly(List.of("d"), false);
    RoomListing first = list.items().get(0);
    assertThat(first.summary().getInteger("stake")).isEqualTo(5);

    list.onChange(items -> heard.add(ids(list)));
    cluster.advance(Duration.ofMinutes(1));
    cluster.kill(0);
    call("b", "open", 5);
    cluster.awaitUntil(() -> !heard.isEmpty());
    assertThat(heard).containsExactly(List.of("a", "b"));
    assertThat(list.items().get(0)).isSameAs(first);
  }

  @Test
  void aListEndsWithItsCloseOrItsClientAndLeavesNoCall() {
    NowClient client = cluster.connect(0).onError(heard::add);
    RoomList closed = client.rooms("table", Map.of(), null, 50).onClose(e -> heard.add(e.code()));
    cluster.await(closed.ready());
    closed.close();
    cluster.advance(Duration.ofMillis(50));
    assertThat(client.stats().getInteger("pendingCalls")).isZero();

    cluster.await(
        client.rooms("table", Map.of(), null, 50).onClose(e -> heard.add(e.code())).ready());
    cluster.await(client.close());
    assertThat(heard).containsExactly("closed", "not_sent");
    assertFails(client.rooms("table", Map.of(), null, 50).ready(), "not_sent");
    assertFails(client.joinAny("table", Map.of(), room -> {}, 0), "not_sent");
  }

  @Test
  void badRequestsFailWithTheirCodes() {
    NowClient client = cluster.connect(0);
    assertFails(client.rooms("chair", Map.of(), null, 50).ready(), "no_such_room");
    assertFails(client.rooms("table", Map.of(), null, 0).ready(), "bad_argument");
    assertFails(client.rooms("table", Map.of("stake", List.of()), null, 1).ready(), "bad_argument");
    assertFails(client.joinAny("table", Map.of("colour", "red"), this::listen, 0), "bad_argument");
    assertFails(client.joinAny("table", Map.of(), this::listen, -1), "bad_argument");
    assertFails(client.joinAny("table", Map.of(), this::listen, 0, "poor"), "poor");
    assertThat(heard).isEmpty();
  }

  @Test
  void playersWhoAskAtOnceFillTheirTablesAndAreEachGreetedOnce() {
    List<NowClient> clients = IntStream.range(0, 6).mapToObj(i -> cluster.connect(i % 3)).toList();
    List<Future<ClientRoom>> joins = new ArrayList<>();
    for (NowClient client : clients) {
      joins.add(
          client.joinAny(
              "table",
              Map.of("stake", 5),
              room -> listen(room).define("greeted", call -> heard.add(call.arg(0, String.class))),
              0));
    }
    cluster.await(Future.all(joins));
    List<String> ids = joins.stream().map(join -> join.result().id()).toList();
    assertThat(ids.stream().distinct()).hasSize(3);
    assertThat(heard).containsExactlyInAnyOrderElementsOf(ids);
  }

  @Test
  void amendmentsComeInOrderWithPostsAlsoAfterALostLink() {
    NowClient client = cluster.connect(0);
    cluster.await(listen(client.room("table", "a")).join(0));
    call("a", "say", List.of("one", "two"));
    call("a", "edit", 1, "One");
    cluster.cut(client);
    call("a", "erase", List.of(2));
    call("a", "say", List.of("three"));
    cluster.mend(client);
    assertThat(heard)
        .containsExactly(
            "one", "two", new Amendment(1, List.of("One")), new Amendment(2, null), "three");
  }

  @Test
  void aJoinerGetsAsManyPostsAsItAskedForAndCanTellOfTrimming() {
    // The posts are so long that a state cannot hold all that are asked for.
    String padding = " ".repeat(60_000);
    IntStream.rangeClosed(1, 30).forEach(n -> call("a", "say", List.of(n + padding)));
    call("a", "erase", List.of(10, 29, 30));
    ClientRoom early = listen(cluster.connect(0).room("table", "a"));
    cluster.await(early.join(25));
    assertThat(heard).hasSize(25).startsWith("3").endsWith("28").doesNotContain("10");
    assertThat(List.of(early.lastPost(), early.trimmed())).containsExactly(30L, false);
    cluster.await(early.leave());

    heard.clear();
    call("a", "trim", 27);
    ClientRoom late = listen(cluster.connect(1).room("table", "a"));
    cluster.await(late.join(25));
    assertThat(heard).containsExactly("27", "28");
    assertThat(late.trimmed()).isTrue();
  }
}
