package io.nowbridge.client;

import static org.assertj.core.api.Assertions.assertThat;
import static org.assertj.core.api.Assertions.assertThatThrownBy;

import io.nowbridge.Call;
import io.nowbridge.Client;
import io.nowbridge.NowException;
import io.nowbridge.NowFunction;
import io.nowbridge.Remote;
import io.nowbridge.Room;
import io.nowbridge.RoomLogic;
import io.nowbridge.RoomOptions;
import io.nowbridge.client.ClientRoom.Member;
import io.nowbridge.client.ClientRoom.Post;
import io.nowbridge.client.ClientRoom.Slice;
import io.vertx.core.Future;
import java.time.Duration;
import java.util.List;
import java.util.Map;
import java.util.concurrent.CopyOnWriteArrayList;
import java.util.stream.IntStream;
import org.jspecify.annotations.Nullable;
import org.junit.jupiter.api.BeforeEach;
import org.junit.jupiter.api.Test;

class RoomsTest extends WithServer {
  interface Page {
    void counted(int count);
  }

  interface Counting {
    Future<Integer> add();
  }

  static final class Counter implements RoomLogic {
    private final Room room;

    Counter(Room room) {
      this.room = room;
    }

    @Override
    public void onJoin(Call join) {
      if (!"sesame".equals(join.arg(0, String.class))) {
        throw new NowException("shut", "Wrong word");
      }
    }

    @Remote
    public int add() {
      Integer before = room.get("count", Integer.class);
      int count = before == null ? 1 : before + 1;
      room.posting(Page.class).counted(count);
      room.set("count", count);
      return count;
    }

    @Remote
    public void note(@Nullable Object value) {
      room.append("notes", value);
      room.remove("count");
    }

    @Remote
    public void evictMe(Client caller) {
      room.evict(caller.id());
    }
  }

  private final List<Integer> heard = new CopyOnWriteArrayList<>();

  @BeforeEach
  void offerRooms() {
    await(server.rooms("counter", Counter::new, new RoomOptions().setIdleTimeout(50)));
  }

  private ClientRoom counter(NowClient client) {
    return client
        .room("counter", "1")
        .expose(Page.class, heard::add)
        .onReset(v -> events.add("reset"))
        .onLeave(reason -> events.add("leave " + reason.code()));
  }

  private void addOnServer(int times) {
    Counting counter = server.room("counter", "1").as(Counting.class);
    await(Future.all(IntStream.range(0, times).mapToObj(i -> counter.add()).toList()));
  }

  private static List<Integer> range(int first, int last) {
    return IntStream.rangeClosed(first, last).boxed().toList();
  }

  @Test
  void aJoinBringsTheStateAndTheHistoryThenLivePosts() {
    addOnServer(5);
    NowClient client = create(options());
    ClientRoom room = counter(client);
    List<Integer> watched = new CopyOnWriteArrayList<>();
    room.watch("count", v -> watched.add(heard.size()));
    Future<Void> joined = room.join(2, "sesame");
    Future<Integer> added = room.as(Counting.class).add();
    client.connect();
    await(joined);

    assertThat(await(added)).isEqualTo(6);
    assertThat(heard).containsExactly(4, 5, 6);
    assertThat(watched).as("writes come before the posts beside them").containsExactly(0, 2);
    assertThat(room.get("count", Integer.class)).isEqualTo(6);
    assertThat(room.lastPost()).isEqualTo(6);
    Slice<Post> older = await(room.history(4, 2));
    assertThat(older.items()).map(Post::args).containsExactly(List.of(2), List.of(3));
    assertThat(older.more()).isTrue();

    room.call("note", Void.class, "a");
    await(room.call("note", Void.class, "b"));
    assertThat(room.get("", Object.class)).isEqualTo(Map.of("notes", List.of("a", "b")));
  }

  @Test
  void refusalsHaveTheirCodes() {
    NowClient client = connected();
    assertThat(failure(counter(client).join(0, "barley")).code()).isEqualTo("shut");
    assertThat(failure(client.room("counter", "a\nb").join(0)).code()).isEqualTo("bad_argument");
    ClientRoom room = counter(client);
    assertThat(failure(room.call("add", int.class)).code()).isEqualTo("not_member");
    await(room.join(0, "sesame"));
    assertThat(failure(counter(client).join(0, "sesame")).code()).isEqualTo("bad_argument");
    NowFunction function = call -> null;
    assertThat(failure(room.call("note", Void.class, function)).code()).isEqualTo("bad_argument");
    assertThat(failure(room.call("note", Void.class, "x".repeat(MAX_MESSAGE_SIZE))).code())
        .isEqualTo("too_large");
    assertThatThrownBy(() -> room.setPresence("x".repeat(1_023))).hasMessageContaining("1024");

    room.call("evictMe", Void.class);
    expectEvents("ready", "leave shut", "leave evicted");
  }

  @Test
  void callsTakeEffectOnceThroughCutLinks() {
    ClientRoom room = counter(connected());
    await(room.join(0, "sesame"));
    List<Future<Integer>> calls =
        IntStream.range(0, 300).mapToObj(i -> room.call("add", Integer.class)).toList();
    calls.get(0).onComplete(first -> proxy.cut());

    assertThat(calls).map(WithServer::await).isEqualTo(range(1, 300));
    assertThat(heard).isEqualTo(range(1, 300));
    expectEvents("ready", "disconnect unavailable", "reconnect true");
  }

  @Test
  void aCallThatCannotLeaveEndsAtItsDeadline() {
    ClientRoom room = counter(connected());
    await(room.join(0, "sesame"));
    goOffline();
    Future<Integer> late = room.withTimeout(Duration.ofMillis(20)).call("add", Integer.class);
    assertThat(failure(late).code()).isEqualTo("not_sent");
    proxy.refusing = false;
    assertThat(await(room.call("add", Integer.class))).isEqualTo(1);
  }

  @Test
  void aNewSessionJoinsAgainAndGetsEveryPostThatItMissed() {
    start(serverOptions().setName("brief").setResumeWindow(100));
    offerRooms();
    ClientRoom room = counter(connected());
    await(room.join(0, "sesame"));
    goOffline();
    eventually(() -> assertThat(await(server.everyone().count())).isZero());
    addOnServer(2_500);
    proxy.refusing = false;

    eventually(() -> assertThat(heard).isEqualTo(range(1, 2_500)));
    assertThat(events).containsOnlyOnce("reconnect false", "reset");
  }

  @Test
  void aRoomThatWasMadeAnewHasAllItsPostsDelivered() {
    ClientRoom room = counter(connected());
    await(room.join(0, "sesame"));
    addOnServer(3);
    eventually(() -> assertThat(heard).isEqualTo(range(1, 3)));
    goOffline();
    TcpProxy first = proxy;
    start(serverOptions().setName("restarted"));
    first.target = proxy.target;
    proxy = first;
    offerRooms();
    addOnServer(5);
    proxy.refusing = false;

    eventually(() -> assertThat(heard).containsExactly(1, 2, 3, 1, 2, 3, 4, 5));
  }

  @Test
  void aCallBetweenAJoinAndALeaveThatHaveNotBeenSentRunsFirst() {
    NowClient client = create(options());
    ClientRoom room = counter(client);
    room.join(0, "sesame");
    Future<Integer> added = room.call("add", Integer.class);
    Future<Void> left = room.leave();
    client.connect();

    assertThat(await(added)).isEqualTo(1);
    await(left);
  }

  @Test
  void presenceFollowsTheMembersAndAJoinMayFollowALeave() {
    NowClient client = connected();
    ClientRoom first = counter(client).setPresence("first");
    await(first.join(0, "sesame"));
    Member member = new Member(String.valueOf(client.id()), null, false, "first");
    eventually(() -> assertThat(first.presence()).containsExactly(member));
    assertThat(await(first.members(null, 10))).isEqualTo(new Slice<>(List.of(member), false));

    Future<Void> left = first.leave();
    ClientRoom second = counter(client);
    await(second.join(0, "sesame"));
    await(left);
    second.setPresence("second");
    eventually(() -> assertThat(second.presence()).map(Member::data).containsExactly("second"));
    assertThat(second.count()).isEqualTo(1);
    assertThat(failure(first.call("add", int.class)).code()).isEqualTo("not_member");
  }
}
