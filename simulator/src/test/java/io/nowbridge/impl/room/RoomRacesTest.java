package io.nowbridge.impl.room;

import static org.assertj.core.api.Assertions.assertThat;

import io.nowbridge.Call;
import io.nowbridge.NowException;
import io.nowbridge.NowOptions;
import io.nowbridge.Remote;
import io.nowbridge.Room;
import io.nowbridge.RoomLogic;
import io.nowbridge.RoomOptions;
import io.nowbridge.impl.store.MemoryRoomStore;
import io.nowbridge.impl.store.RoomStore;
import io.nowbridge.impl.wire.MessageFields;
import io.nowbridge.sim.ScriptedCluster;
import io.nowbridge.sim.page.Page;
import io.nowbridge.sim.page.PageRoom;
import io.nowbridge.sim.world.SimNode;
import io.nowbridge.sim.world.SimVerticle;
import io.vertx.core.Future;
import java.io.IOException;
import java.lang.reflect.Proxy;
import java.time.Duration;
import java.util.ArrayList;
import java.util.Collections;
import java.util.List;
import java.util.Map;
import java.util.concurrent.CompletableFuture;
import java.util.function.Function;
import org.junit.jupiter.api.Test;

/** Races of rooms that seeds have found, each staged by hand. */
class RoomRacesTest {
  private final RoomStore shared = new MemoryRoomStore();
  private final RoomOptions options = new RoomOptions().setIdleTimeout(20_000);
  private final NowOptions nodeOptions = new NowOptions();
  private final List<String> alarms = new ArrayList<>();

  /** Whether commits go to a version of the store that a merge will discard. */
  private boolean discardsCommits;

  private SimNode withoutHeartbeat;
  private Runnable onJoin = () -> {};
  private Function<SimVerticle, Future<Void>> afterJoin = verticle -> Future.succeededFuture();
  private int joins;

  @Test
  void anAlarmRingsThoughAMergeHasUndoneTheReleaseOfItsRoom() {
    try (ScriptedCluster cluster = start()) {
      SimNode a = cluster.nodes.get(0);
      SimNode b = cluster.nodes.get(1);
      call(cluster, a, "schedule", "dawn");
      SimNode owner = loadedRooms(a) > 0 ? a : b;
      a.severBus(b);
      discardsCommits = true;
      cluster.await(() -> loadedRooms(owner) == 0);

      discardsCommits = false;
      a.mendBus(b);

      cluster.await(() -> !alarms.isEmpty());
    }
  }

  @Test
  void anEvictedPageThatIsCutOffAgainWhileItCatchesUpStillSeesEveryTurn() {
    try (ScriptedCluster cluster = start()) {
      Member member = new Member(cluster);
      cluster.await(member.room::isAttached);
      boolean firstOwns = loadedRooms(cluster.nodes.get(0)) > 0;
      SimNode owner = cluster.nodes.get(firstOwns ? 0 : 1);
      SimNode next = cluster.nodes.get(firstOwns ? 1 : 0);
      member.page.link().route(() -> next.verticles().get(0));
      member.page.link().stayOffline(10_000);
      member.room.loseSocket();
      owner.drain();
      cluster.await(owner.host::isDead);

      call(cluster, next, "write", "first");
      call(cluster, next, "write", "second");
      call(cluster, next, "evict", member.page.id());
      cluster.await(() -> member.seen.contains("evicted"));

      assertThat(member.seen).containsExactly("first", "second", "evicted");
    }
  }

  @Test
  void aMemberThatReturnsWhileTheRoomIsBrieflySmallLearnsThatItHasGrownAgain() {
    options.setPresenceSize(1);
    try (ScriptedCluster cluster = start()) {
      Member stayer = new Member(cluster);
      Member leaver = new Member(cluster);
      cluster.await(() -> stayer.room.isAttached() && leaver.room.isAttached());
      cluster.pass(3_000);
      // This change puts the next news of presence off for a second.
      leaver.room.setPresence("going");
      cluster.pass(50);
      leaver.room.leave();
      cluster.pass(100);
      stayer.room.loseSocket();
      cluster.await(() -> stayer.room.replica.count() == 1);

      cluster.await(new Member(cluster).room::isAttached);

      cluster.await(() -> stayer.room.replica.count() == 2);
    }
  }

  @Test
  void aLeaveThatCrossesAnEvictionDoesNotSwallowTheNextJoin() {
    try (ScriptedCluster cluster = start()) {
      Member member = new Member(cluster);
      cluster.await(member.room::isAttached);
      boolean firstOwns = loadedRooms(cluster.nodes.get(0)) > 0;
      member.page.link().route(() -> cluster.nodes.get(firstOwns ? 1 : 0).verticles().get(0));
      member.room.loseSocket();
      cluster.await(member.room::isAttached);
      cluster.world.faultRates.busLatencyMicros = 600_000;

      call(cluster, cluster.nodes.get(firstOwns ? 0 : 1), "evict", member.page.id());
      member.room.ask("call", List.of("write"), List.of("late"));
      member.room.leave();
      cluster.await(() -> member.seen.contains("evicted"));
      member.join(cluster);

      cluster.await(member.room::isAttached);
    }
  }

  @Test
  void aLeaveOutlastsALostQuorumIfItsJoinMayHaveRun() {
    nodeOptions.setRoomQuorum(2);
    try (ScriptedCluster cluster = start()) {
      call(cluster, cluster.nodes.get(0), "write", "first");
      boolean firstOwns = loadedRooms(cluster.nodes.get(0)) > 0;
      SimNode owner = cluster.nodes.get(firstOwns ? 0 : 1);
      SimNode relay = cluster.nodes.get(firstOwns ? 1 : 0);
      Member member = new Member(cluster);
      member.page.link().route(() -> relay.verticles().get(0));
      member.room.loseSocket();
      onJoin = () -> owner.severBus(relay);
      cluster.await(() -> joins > 0);
      cluster.pass(15_000);

      member.room.leave();
      cluster.pass(3_000);
      assertThat(member.seen).as("the room has not heard of the leave").isEmpty();

      owner.mendBus(relay);
      cluster.await(() -> member.seen.contains("not_member"));
    }
  }

  @Test
  void aMemberThatJoinedInAPartitionStaysWhenTheOtherSideTakesItsRoom() {
    try (ScriptedCluster cluster = start()) {
      SimNode a = cluster.nodes.get(0);
      SimNode b = cluster.nodes.get(1);
      a.severBus(b);
      cluster.pass(20_000);
      Member member = new Member(cluster);
      cluster.await(member.room::isAttached);

      withoutHeartbeat = a;
      call(cluster, b, "write", "taken");
      cluster.pass(2_000);
      withoutHeartbeat = null;
      a.mendBus(b);
      cluster.await(() -> "taken".equals(member.room.replica.values().get("text")));

      assertThat(joins).isEqualTo(1);
    }
  }

  @Test
  void aJoinThatTimedOutUnheardStillEndsWithTimeoutOnTheNextSocket() {
    nodeOptions.setCallTimeout(500);
    try (ScriptedCluster cluster = start()) {
      call(cluster, cluster.nodes.get(0), "write", "first");
      boolean firstOwns = loadedRooms(cluster.nodes.get(0)) > 0;
      SimNode owner = cluster.nodes.get(firstOwns ? 0 : 1);
      SimNode relay = cluster.nodes.get(firstOwns ? 1 : 0);
      Member member = new Member(cluster);
      member.page.link().route(() -> relay.verticles().get(0));
      member.room.loseSocket();
      onJoin =
          () -> {
            owner.severBus(relay);
            member.page.link().wire().stall(true, 60_000);
          };
      cluster.await(() -> joins > 0);
      cluster.pass(700);
      owner.mendBus(relay);
      cluster.pass(2_000);

      member.page.link().stayOffline(100);
      member.room.loseSocket();
      cluster.await(() -> !member.seen.isEmpty());

      assertThat(member.seen).containsExactly("timeout");
    }
  }

  @Test
  void aMemberStaysThoughAnInterceptorHoldsTheAnswerToItsJoinPastTheDeadline() {
    nodeOptions.setCallTimeout(500);
    afterJoin = verticle -> verticle.pause(2_000);
    try (ScriptedCluster cluster = start()) {
      Member member = new Member(cluster);
      cluster.await(member.room::isAttached);
      cluster.pass(3_000);

      call(cluster, cluster.nodes.get(0), "write", "later");
      cluster.await(() -> !member.seen.isEmpty());

      assertThat(member.seen).containsExactly("later");
    }
  }

  @Test
  void anInterceptorThatRefusesAJoinPastTheDeadlineStillRemovesTheMember() {
    nodeOptions.setCallTimeout(500);
    afterJoin =
        verticle ->
            verticle
                .pause(2_000)
                .compose(done -> Future.failedFuture(new NowException("banned", "No")));
    try (ScriptedCluster cluster = start()) {
      Member member = new Member(cluster);
      cluster.await(member.room::isAttached);
      cluster.await(() -> !member.seen.isEmpty());

      assertThat(member.seen).containsExactly("banned");
    }
  }

  private ScriptedCluster start() {
    return new ScriptedCluster(
        2,
        nodeOptions,
        new SimNode.Application() {
          @Override
          public Future<?> start(SimVerticle verticle) {
            // It holds answers up, and with them the confirmation of a later leave.
            verticle
                .server()
                .intercept(
                    (call, next) ->
                        next.get()
                            .eventually(
                                () -> verticle.pause(call.path().equals("write") ? 3_000 : 1)));
            verticle
                .server()
                .intercept(
                    (call, next) ->
                        call.isJoin()
                            ? next.get().compose(value -> afterJoin.apply(verticle).map(value))
                            : next.get());
            return verticle.server().rooms("board", Board::new, options);
          }

          @Override
          public RoomStore roomStore(SimNode node) {
            return (RoomStore)
                Proxy.newProxyInstance(
                    RoomStore.class.getClassLoader(),
                    new Class<?>[] {RoomStore.class},
                    (proxy, method, args) -> {
                      if (node == withoutHeartbeat && method.getName().equals("beat")) {
                        return CompletableFuture.failedFuture(
                            new IOException("The store is out of reach"));
                      }
                      if (discardsCommits && method.getName().equals("commit")) {
                        int count = ((List<?>) args[0]).size();
                        return CompletableFuture.completedFuture(Collections.nCopies(count, true));
                      }
                      return method.getName().equals("close") ? null : method.invoke(shared, args);
                    });
          }
        });
  }

  private static void call(ScriptedCluster cluster, SimNode node, String method, String text) {
    cluster.complete(node.server().room("board", "one").call(method, Object.class, text));
  }

  private static int loadedRooms(SimNode node) {
    return node.server().stats().getJsonObject("rooms").getInteger("loaded");
  }

  /** The room's code. */
  public final class Board implements RoomLogic {
    private final Room room;

    Board(Room room) {
      this.room = room;
    }

    @Override
    public void onJoin(Call join) {
      joins++;
      onJoin.run();
    }

    @Remote
    public void write(String text) {
      room.set("text", text);
    }

    @Remote
    public void evict(String client) {
      room.evict(client);
    }

    @Remote
    public void schedule(String key) {
      room.schedule(key, Duration.ofSeconds(50));
    }

    @Override
    public void onAlarm(String key) {
      alarms.add(key);
    }
  }

  /** A page in the room, which loses its socket right after the first turn that it sees. */
  private static final class Member extends OneRoomPage {
    final List<Object> seen = new ArrayList<>();
    final Page page;
    private long lastNumber;

    Member(ScriptedCluster cluster) {
      page = new Page(cluster.world, "page", () -> cluster.nodes.get(0).verticles().get(0), this);
      join(cluster);
      page.connect();
    }

    void join(ScriptedCluster cluster) {
      room =
          new PageRoom(
              cluster.world, page, List.of("board", "one"), Map.of(), () -> ++lastNumber, this);
    }

    @Override
    public void turn(List<MessageFields> messages) {
      seen.add(room.replica.values().get("text"));
      if (seen.size() == 1) {
        room.loseSocket();
      }
    }

    @Override
    public void ended(String code) {
      seen.add(code);
    }
  }
}
