package io.nowbridge.impl.room;

import static org.assertj.core.api.Assertions.assertThat;

import io.nowbridge.Call;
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
import java.lang.reflect.Proxy;
import java.time.Duration;
import java.util.ArrayList;
import java.util.HashMap;
import java.util.List;
import java.util.Map;
import java.util.Objects;
import java.util.function.IntFunction;
import java.util.function.Supplier;
import org.junit.jupiter.api.AfterEach;
import org.junit.jupiter.api.Test;

/** Busy rooms spread over the nodes, and then stay. Each caller counts in a room of its own. */
class RebalancingTest implements SimNode.Application {
  private static final int BETWEEN_CALLS = 700;

  private final RoomStore shared = new MemoryRoomStore();
  private final Map<String, SimNode> owners = new HashMap<>();
  private final List<String> faults = new ArrayList<>();
  private final List<Member> members = new ArrayList<>();
  private ScriptedCluster cluster;
  private int version = 1;
  private boolean ticks;
  private long longestCall;

  @AfterEach
  void noCallHasFailed() {
    cluster.close();
    assertThat(faults).isEmpty();
  }

  @Test
  void ninetyRoomsSpreadFromOneNodeToThreeWithinAMinuteAndThenRest() {
    SimNode first = start(1, new NowOptions());
    enter(90, i -> first).forEach(Member::keepCounting);
    cluster.pass(2_000);
    addNode(new NowOptions());
    addNode(new NowOptions());

    cluster.await(() -> loaded().stream().allMatch(count -> count >= 18));
    cluster.pass(15_000);
    long moves = total("moves");
    cluster.pass(60_000);

    assertThat(loaded()).allMatch(count -> count >= 25 && count <= 35);
    assertThat(total("moves")).isEqualTo(moves).isLessThanOrEqualTo(62);
    assertThat(longestCall).isLessThan(300);
  }

  @Test
  void aRollingRestartLeavesNoNodeEmpty() {
    start(3, new NowOptions());
    enter(12, i -> cluster.nodes.get(i % 3)).forEach(Member::keepCounting);

    for (SimNode old : List.copyOf(cluster.nodes)) {
      old.drain();
      cluster.await(old.host::isDead);
      addNode(new NowOptions());
    }

    cluster.await(() -> loaded().stream().allMatch(count -> count >= 3));
  }

  @Test
  void manyNodesDoNotAllFillTheSameNewOne() {
    start(6, new NowOptions());
    enter(21, i -> cluster.nodes.get(0)).forEach(Member::keepCounting);
    cluster.pass(45_000);
    long before = total("moves");
    SimNode added = addNode(new NowOptions());

    cluster.pass(45_000);

    assertThat(stat(added, "loaded")).isBetween(2L, 4L);
    assertThat(total("moves") - before).isLessThanOrEqualTo(7);
  }

  @Test
  void roomsGoToTheNodesOfTheirMembersAndStay() {
    start(3, new NowOptions());
    enter(30, i -> cluster.nodes.get(i % 3)).forEach(Member::keepCounting);
    assertThat(members).filteredOn(Member::isRelayed).hasSizeGreaterThan(10);

    cluster.pass(30_000);
    cluster.await(() -> members.stream().noneMatch(Member::isRelayed));
    long moves = total("moves");
    cluster.pass(40_000);

    assertThat(total("moves")).isEqualTo(moves).isLessThanOrEqualTo(30);
  }

  @Test
  void aFullNodeGivesAwayTheRoomsWhoseMembersAreElsewhere() {
    SimNode first = start(1, new NowOptions());
    enter(20, i -> first).forEach(Member::keepCounting);
    SimNode second = addNode(new NowOptions());
    for (Member member : members.subList(10, 20)) {
      member.node = second;
      member.room.loseSocket();
    }

    cluster.await(() -> stat(second, "loaded") >= 9);

    assertThat(members.subList(0, 10)).noneMatch(Member::isRelayed);
  }

  @Test
  void roomsThatOnlyServerCodeCallsSpreadToo() {
    SimNode first = start(1, new NowOptions());
    for (int i = 0; i < 30; i++) {
      String id = "room " + i;
      count(() -> first.server().room("counter", id).call("add", Object.class), 1);
    }
    cluster.pass(1_000);
    SimNode second = addNode(new NowOptions());

    cluster.pass(60_000);

    assertThat(stat(second, "loaded")).isGreaterThanOrEqualTo(10).isEqualTo(total("moves"));
  }

  @Test
  void aTickThatWritesMakesARoomBusy() {
    ticks = true;
    SimNode first = start(1, new NowOptions());
    enter(2, i -> first);
    addNode(new NowOptions());

    cluster.await(() -> loaded().equals(List.of(1L, 1L)));
  }

  @Test
  void quietRoomsStayEvenIfTheyAreCalledOnce() {
    SimNode first = start(1, new NowOptions());
    enter(10, i -> first);
    addNode(new NowOptions());
    cluster.pass(20_000);

    members.forEach(member -> cluster.complete(member.add()));
    cluster.pass(20_000);

    assertThat(total("moves")).isZero();
  }

  @Test
  void noRoomMovesToANodeThatCannotOrWillNotTakeIt() {
    SimNode first = start(1, new NowOptions());
    enter(10, i -> first).forEach(Member::keepCounting);
    addNode(new NowOptions().setRebalanceAfter(0));
    addNode(new NowOptions().setMaxRoomsPerNode(1));
    addNode(new NowOptions().setMaxRoomMemory(16_000));
    version = 2;
    addNode(new NowOptions());

    cluster.pass(40_000);

    assertThat(total("moves")).isZero();
  }

  @Test
  void aNodeWithRebalancingOffKeepsItsRooms() {
    SimNode first = start(1, new NowOptions().setRebalanceAfter(0));
    enter(10, i -> first).forEach(Member::keepCounting);
    addNode(new NowOptions());

    cluster.pass(40_000);

    assertThat(total("moves")).isZero();
  }

  @Test
  void noRoomMovesToANodeThatItsMembersCannotReach() {
    SimNode first = start(1, new NowOptions());
    enter(10, i -> first);
    SimNode relay = addNode(new NowOptions().setRebalanceAfter(0));
    SimNode apart = addNode(new NowOptions());
    for (Member member : members) {
      member.node = relay;
      member.room.loseSocket();
    }
    cluster.pass(2_000);
    apart.severBus(relay);
    members.forEach(Member::keepCounting);

    cluster.pass(40_000);
    assertThat(total("moves")).isZero();

    apart.mendBus(relay);
    cluster.await(() -> stat(apart, "loaded") >= 4);
  }

  @Override
  public Future<?> start(SimVerticle verticle) {
    return verticle
        .server()
        .rooms(
            "counter",
            room -> {
              owners.put(room.id(), verticle.node());
              if (ticks) {
                room.every(Duration.ofMillis(BETWEEN_CALLS), new Counter(room)::add);
              }
              return new Counter(room);
            },
            new RoomOptions().setVersion(version));
  }

  @Override
  public RoomStore roomStore(SimNode node) {
    return (RoomStore)
        Proxy.newProxyInstance(
            RoomStore.class.getClassLoader(),
            new Class<?>[] {RoomStore.class},
            (proxy, method, args) ->
                method.getName().equals("close") ? null : method.invoke(shared, args));
  }

  private SimNode start(int nodes, NowOptions options) {
    cluster = new ScriptedCluster(nodes, options, this);
    return cluster.nodes.get(0);
  }

  private SimNode addNode(NowOptions options) {
    SimNode node = cluster.world.startNode(options, true, 1, this);
    cluster.await(cluster.world::isHealthy);
    return node;
  }

  private List<Member> enter(int rooms, IntFunction<SimNode> nodeOf) {
    for (int i = 0; i < rooms; i++) {
      members.add(new Member("room " + i, nodeOf.apply(i)));
    }
    cluster.await(() -> members.stream().allMatch(member -> member.room.isAttached()));
    return members;
  }

  private void count(Supplier<Future<Object>> add, int expected) {
    long startedAt = cluster.world.scheduler.millis();
    add.get()
        .onComplete(
            result -> {
              longestCall = Math.max(longestCall, cluster.world.scheduler.millis() - startedAt);
              if (result.failed() || ((Number) result.result()).intValue() != expected) {
                faults.add(result + " in place of " + expected);
              }
              cluster.world.scheduler.after(BETWEEN_CALLS, () -> count(add, expected + 1));
            });
  }

  private List<Long> loaded() {
    return cluster.world.openNodes().stream().map(node -> stat(node, "loaded")).toList();
  }

  private long total(String name) {
    return cluster.world.openNodes().stream().mapToLong(node -> stat(node, name)).sum();
  }

  private static long stat(SimNode node, String name) {
    return node.server().stats().getJsonObject("rooms").getLong(name);
  }

  /** The room's code. */
  public record Counter(Room room) implements RoomLogic {
    @Override
    public void onJoin(Call join) {}

    @Remote
    public int add() {
      int count = Objects.requireNonNullElse(room.get("count", Integer.class), 0) + 1;
      room.set("count", count);
      return count;
    }
  }

  /** The only page in its room. It goes to another node if its own has closed. */
  private final class Member extends OneRoomPage {
    final String id;
    SimNode node;
    private long requests;

    Member(String id, SimNode first) {
      this.id = id;
      this.node = first;
      Page page = new Page(cluster.world, "page", this::route, this);
      room =
          new PageRoom(
              cluster.world, page, List.of("counter", id), Map.of(), () -> ++requests, this);
      page.connect();
    }

    Future<Object> add() {
      return room.ask("call", List.of("add"), List.of());
    }

    void keepCounting() {
      count(this::add, 1);
    }

    boolean isRelayed() {
      return owners.get(id) != node;
    }

    private SimVerticle route() {
      return (node.isOpen() ? node : cluster.world.openNodes().get(0)).verticles().get(0);
    }

    @Override
    public void state(boolean isReset, MessageFields history) {
      if (isReset) {
        faults.add(id + " was reset");
      }
    }

    @Override
    public void turn(List<MessageFields> messages) {}

    @Override
    public void ended(String code) {
      faults.add(id + " ended with " + code);
    }
  }
}
