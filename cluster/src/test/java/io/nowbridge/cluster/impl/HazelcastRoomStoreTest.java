package io.nowbridge.cluster.impl;

import static io.nowbridge.impl.store.RoomStore.Then.KEEP;
import static io.nowbridge.impl.store.RoomStore.Then.RELEASE;
import static io.nowbridge.impl.store.RoomStore.Then.REMOVE;
import static org.assertj.core.api.Assertions.assertThat;
import static org.assertj.core.api.Assertions.assertThatThrownBy;
import static org.awaitility.Awaitility.await;

import com.hazelcast.core.IndeterminateOperationStateException;
import com.hazelcast.instance.impl.HazelcastInstanceProxy;
import com.hazelcast.map.IMap;
import com.hazelcast.map.LocalMapStats;
import com.hazelcast.query.Predicates;
import com.hazelcast.spi.impl.operationservice.Operation;
import io.nowbridge.impl.store.RoomStore;
import io.nowbridge.impl.store.RoomStore.Commit;
import io.nowbridge.impl.store.contract.RoomStoreContract;
import io.nowbridge.impl.store.contract.Writer;
import java.io.IOException;
import java.time.Duration;
import java.util.ArrayList;
import java.util.Collections;
import java.util.List;
import java.util.concurrent.Semaphore;
import java.util.stream.IntStream;
import org.junit.jupiter.api.AfterAll;
import org.junit.jupiter.api.BeforeAll;
import org.junit.jupiter.api.Test;

class HazelcastRoomStoreTest extends RoomStoreContract {
  private static final List<RoomStore> opened = new ArrayList<>();
  private static SplittableCluster members;
  private static RoomStore a;
  private static RoomStore b;

  @BeforeAll
  static void start() throws IOException {
    members = new SplittableCluster(2, 7);
    a = open(0, "default");
    b = open(1, "default");
  }

  @AfterAll
  static void stop() {
    opened.forEach(RoomStore::close);
    members.close();
  }

  @Override
  protected RoomStore a() {
    return a;
  }

  @Override
  protected RoomStore b() {
    return b;
  }

  @Override
  protected RoomStore ofAnotherApplication() {
    return open(0, "another");
  }

  @Test
  void aLongLogAndHistoryLeaveTheHeadSmallAndRemovalLeavesNoValue() {
    Writer room = new Writer(open(0, "sizes"), new RoomStore.Key(type, "r"), node).claim(null);
    String[] posts = Collections.nCopies(10, "p".repeat(100)).toArray(String[]::new);
    IMap<String, byte[]> values = members.get(0).getMap("nowbridge.sizes.rooms");
    for (int i = 0; i < 300; i++) {
      room.write("e".repeat(100), posts);
    }
    assertThat(values.values()).hasSizeGreaterThan(100).allMatch(value -> value.length < 6_000);

    room.keepEntriesFrom = room.lastEntry;
    room.keepPostsFrom = room.lastPost - 50;
    room.write("snapshot");
    await().until(() -> values.size() < 10);
    room.end(REMOVE);
    await().until(values::isEmpty);
    assertThat(members.get(0).getMap("nowbridge.sizes.rooms.index").size()).isZero();
  }

  @Test
  void theSearchForDueRoomsUsesTheIndex() {
    room("r").end(RELEASE);
    IMap<?, ?> index = members.get(0).getMap("nowbridge.default.rooms.index");
    long before = index.getLocalMapStats().getIndexedQueryCount();
    due(5);
    LocalMapStats after = index.getLocalMapStats();
    assertThat(after.getIndexedQueryCount()).isGreaterThan(before);
  }

  @Test
  void aCommitWithoutItsBackupIsNotConfirmed() {
    int partition = partitionOwnedByFirst();
    Writer room = room(idIn(partition));
    Commit commit = room.next(KEEP, "1");
    Semaphore stall = new Semaphore(0);
    Semaphore stalled = new Semaphore(0);
    Operation blocker =
        new Operation() {
          @Override
          public void run() {
            stalled.release();
            stall.acquireUninterruptibly();
          }

          @Override
          public boolean returnsResponse() {
            return false;
          }

          @Override
          public boolean validatesTarget() {
            return false;
          }
        };
    var backup = ((HazelcastInstanceProxy) members.get(1)).getOriginal().node.getNodeEngine();
    backup.getOperationService().execute(blocker.setPartitionId(partition).setNodeEngine(backup));
    stalled.acquireUninterruptibly();
    try {
      for (String attempt : List.of("the commit", "its repeat")) {
        assertThatThrownBy(() -> room.send(commit), attempt)
            .hasRootCauseInstanceOf(IndeterminateOperationStateException.class);
      }
    } finally {
      stall.release();
    }
    assertThat(room.send(commit)).isTrue();
  }

  @Test
  void aRoomThatLostAPartIsNeverLoadedWithAGapAndInTimeStartsAgain() {
    RoomStore store = new HazelcastRoomStore(members.get(0), "torn", 1, Duration.ofMillis(300));
    opened.add(store);
    Writer room = new Writer(store, new RoomStore.Key(type, "r"), node).claim(null);
    room.write("x".repeat(5_000)).write("2");
    IMap<String, byte[]> values = members.get(0).getMap("nowbridge.torn.rooms");
    values.removeAll(Predicates.like("__key", "log/%"));
    assertThatThrownBy(() -> room.claim(null)).hasMessageContaining("missing");
    await().ignoreExceptions().until(() -> room.claim(null).loaded.isEmpty());
  }

  private static int partitionOwnedByFirst() {
    return members.get(0).getPartitionService().getPartitions().stream()
        .filter(partition -> partition.getOwner().localMember())
        .findFirst()
        .orElseThrow()
        .getPartitionId();
  }

  private String idIn(int partition) {
    var partitions = members.get(0).getPartitionService();
    return IntStream.range(0, 1_000)
        .mapToObj(String::valueOf)
        .filter(id -> partitions.getPartition(type + "/" + id).getPartitionId() == partition)
        .findFirst()
        .orElseThrow();
  }

  private static RoomStore open(int member, String application) {
    opened.add(new HazelcastRoomStoreProvider().open(members.vertx(member), application, null));
    return opened.get(opened.size() - 1);
  }
}
