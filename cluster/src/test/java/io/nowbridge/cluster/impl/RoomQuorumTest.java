package io.nowbridge.cluster.impl;

import static io.nowbridge.cluster.impl.ChunkedRooms.assertHolds;
import static io.nowbridge.cluster.impl.ChunkedRooms.room;
import static io.nowbridge.cluster.impl.ChunkedRooms.write;
import static io.nowbridge.cluster.impl.SplittableCluster.patiently;
import static io.nowbridge.impl.store.RoomStore.Then.KEEP;
import static io.nowbridge.impl.store.RoomStore.Then.RELEASE;
import static io.nowbridge.impl.store.RoomStore.Then.REMOVE;
import static io.nowbridge.impl.store.contract.Writer.get;
import static org.assertj.core.api.Assertions.assertThat;
import static org.assertj.core.api.Assertions.assertThatThrownBy;

import io.nowbridge.impl.store.RoomStore;
import io.nowbridge.impl.store.RoomStore.Commit;
import io.nowbridge.impl.store.contract.Writer;
import java.io.IOException;
import java.time.Duration;
import java.util.ArrayList;
import java.util.List;
import java.util.Set;
import java.util.stream.IntStream;
import org.junit.jupiter.api.AfterAll;
import org.junit.jupiter.api.BeforeAll;
import org.junit.jupiter.api.MethodOrderer;
import org.junit.jupiter.api.Order;
import org.junit.jupiter.api.Test;
import org.junit.jupiter.api.TestMethodOrder;

/** Five members and a quorum of three. Each test cuts off the members that hold one partition. */
@TestMethodOrder(MethodOrderer.OrderAnnotation.class)
class RoomQuorumTest {
  private static final int MEMBERS = 5;
  private static final int QUORUM = 3;
  private static final int PARTITIONS = 31;

  private static final List<RoomStore> opened = new ArrayList<>();
  private static SplittableCluster members;

  @BeforeAll
  static void start() throws IOException {
    members = new SplittableCluster(MEMBERS, PARTITIONS);
  }

  @AfterAll
  static void stop() {
    opened.forEach(RoomStore::close);
    members.close();
  }

  @Test
  void aSplitOfTwoFromThreeDiscardsNothingThatWasConfirmed() {
    List<RoomStore> stores = openOnAll("split", QUORUM);
    RoomStore large = stores.get(0);
    int partition = partitionAwayFromFirst(2);
    List<Integer> cut = members.holders(partition, 2);
    List<String> ids = idsIn(partition, 3);
    Writer forked = write(room(stores.get(cut.get(0)), ids.get(0)), "1", "2", "3");
    Writer removed = write(room(large, ids.get(1)), "1");
    Writer asleep = write(room(large, ids.get(2)), "1");
    asleep.wakeAt = 5;
    asleep.end(RELEASE);

    members.cutOff(cut);
    Commit onSmallSide = forked.next(KEEP, "small", "small");
    assertThatThrownBy(() -> forked.send(onSmallSide)).hasMessageContaining("roomQuorum");
    assertThatThrownBy(forked::history).hasMessageContaining("roomQuorum");
    assertThatThrownBy(() -> room(forked.store, "new")).hasMessageContaining("roomQuorum");

    // The large side has its three members, but as yet only one copy of this partition.
    Commit removal = removed.next(REMOVE, "end");
    patiently()
        .untilAsserted(
            () ->
                assertThatThrownBy(() -> removed.send(removal))
                    .hasMessageContaining("1 of the 3 copies"));
    members.repair(0);
    assertThat(removed.send(removal)).isFalse();
    forked.lastPost--;
    Writer successor = write(forked.successor(large), "4");
    assertThat(get(large.due(Set.of("t"), 5, 9))).containsExactly(asleep.key);

    cut.forEach(members::merge);
    patiently().ignoreExceptions().until(() -> !forked.send(onSmallSide));
    assertHolds(successor.successor(forked.store), "1", "2", "3", "4");
    assertThat(removed.history()).isEmpty();
  }

  @Test
  void roomsGetTheirThirdCopyAsNodesWithTheQuorumReplaceTheOthers() {
    List<RoomStore> stores = new ArrayList<>(openOnAll("raised", 1));
    int partition = partitionAwayFromFirst(2);
    List<String> ids = idsIn(partition, 2);
    Writer untouched = write(room(stores.get(0), ids.get(0)), "1", "2", "3");
    Writer busy = room(stores.get(0), ids.get(1));
    for (int member = MEMBERS - 1; member >= 0; member--) {
      stores.set(member, open(member, "raised", QUORUM));
      get(stores.get(member).beat("node" + member));
      busy = write(busy.successor(stores.get(member)), "via " + member);
    }
    int third = members.holders(partition, QUORUM).get(2);
    patiently()
        .until(
            () -> {
              stores.forEach(store -> get(store.beat("node")));
              return members.copiesOn(third, "nowbridge.raised.rooms", partition)
                  == members.get(0).getMap("nowbridge.raised.rooms").size();
            });

    List<Integer> cut = members.holders(partition, 2);
    members.cutOff(cut);
    members.repair(0);
    assertHolds(untouched.successor(stores.get(0)), "1", "2", "3");
    assertHolds(busy.successor(stores.get(0)), "via 4", "via 3", "via 2", "via 1", "via 0");
    cut.forEach(members::merge);
  }

  @Test
  @Order(Integer.MAX_VALUE) // It leaves the cluster split.
  void aRoomDoesNotStartEmptyWhileItsCopiesMayStillMerge() throws IOException {
    RoomStore store = open(0, "blackout", QUORUM);
    int partition = partitionAwayFromFirst(QUORUM);
    List<Integer> cut = members.holders(partition, QUORUM);
    Writer room = write(room(store, idsIn(partition, 1).get(0)), "1", "2");

    members.cutOff(cut);
    members.repair(0);
    patiently()
        .until(
            () -> {
              assertThatThrownBy(() -> get(store.beat("node"))).hasMessageContaining("roomQuorum");
              return !members.get(0).getMap("nowbridge.blackout.rooms.removed").isEmpty();
            });
    members.add();
    members.settle(0);
    assertThatThrownBy(() -> room.successor(store)).hasMessageContaining("may still be merging");

    members.merge(cut.get(0));
    assertHolds(room.successor(store), "1", "2");
  }

  private static List<RoomStore> openOnAll(String application, int quorum) {
    return IntStream.range(0, MEMBERS).mapToObj(i -> open(i, application, quorum)).toList();
  }

  private static RoomStore open(int member, String application, int quorum) {
    RoomStore store =
        new HazelcastRoomStore(members.get(member), application, quorum, Duration.ofHours(1));
    opened.add(store);
    return store;
  }

  /** A partition of which the first member holds none of the first copies. */
  private static int partitionAwayFromFirst(int copies) {
    return IntStream.range(0, PARTITIONS)
        .filter(partition -> !members.holders(partition, copies).contains(0))
        .findFirst()
        .orElseThrow();
  }

  private static List<String> idsIn(int partition, int count) {
    var partitions = members.get(0).getPartitionService();
    return IntStream.iterate(0, i -> i + 1)
        .mapToObj(String::valueOf)
        .filter(id -> partitions.getPartition("t/" + id).getPartitionId() == partition)
        .limit(count)
        .toList();
  }
}
