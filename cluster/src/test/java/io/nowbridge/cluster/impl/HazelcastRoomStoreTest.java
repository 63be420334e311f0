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
import java.util.Map;
import java.util.Set;
import java.util.concurrent.Semaphore;
import java.util.stream.Collectors;
import java.util.stream.IntStream;
import org.junit.jupiter.api.AfterAll;
import org.junit.jupiter.api.BeforeAll;
import org.junit.jupiter.api.Test;
import org.junit.jupiter.params.ParameterizedTest;
import org.junit.jupiter.params.provider.ValueSource;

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
    int partition = members.get(0).getPartitionService().getPartition(type + "/r").getPartitionId();
    for (int member : members.holders(partition, 2)) {
      await().until(() -> members.copiesOn(member, values.getName(), partition) == 0);
    }
    assertThat(members.get(0).getMap("nowbridge.sizes.rooms.index").size()).isZero();
  }

  @Test
  void theSearchForDueRoomsUsesTheIndex() {
    room("r").end(RELEASE);
    IMap<?, ?> index = members.get(0).getMap("nowbridge.default.rooms.index");
    long before = index.getLocalMapStats().getIndexedQueryCount();
    b().due(Set.of(type, "second", "third"), 5, 9).toCompletableFuture().join();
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

  @Test
  void amendedTextLeavesEveryValueAtOnceAndTrimmedTextSoon() {
    RoomStore store = new HazelcastRoomStore(members.get(0), "erased", 1, Duration.ofMillis(600));
    opened.add(store);
    Writer room = new Writer(store, new RoomStore.Key(type, "r"), node).claim(null);
    room.write("old entry", "trimmed", "secret 1", "kept", LARGE).write(LARGE, "secret 2", LARGE);
    room.amend(2, "").amend(5, "").write("3", "secret 3").amend(7, "").write("4");
    assertThat(values("erased")).contains("trimmed", "old entry").doesNotContain("secret");

    room.keepPostsFrom = 3;
    room.keepEntriesFrom = 2;
    room.end(RELEASE);
    await()
        .untilAsserted(() -> assertThat(values("erased")).doesNotContain("trimmed", "old entry"));
    assertThat(room.history()).containsExactly("kept", LARGE, "", LARGE, "");
    assertThat(room.claim(null).loadedTexts()).containsExactly(LARGE, "3", "4", "end");
  }

  @ParameterizedTest
  @ValueSource(strings = {"claim", "disown", "commit", "sweep"})
  void amendmentsThatAKilledNodeLeftInTheHeadCountAndAreFinishedByThe(String next) {
    String application = "pending-" + next;
    RoomStore store = open(0, application);
    Writer room = new Writer(store, new RoomStore.Key(type, "r"), node).claim(null);
    room.write("1", "secret", LARGE).write("2");
    BackedUpMap values = new RoomMaps(members.get(0), application, 1).rooms;
    RoomHead head = RoomHead.of(Writer.get(values.get(RoomHeads.key(room.key))));
    List<RoomStore.Amendment> pending = List.of(new RoomStore.Amendment(1, new byte[0]));
    Writer.get(
        values.set(
            RoomHeads.key(room.key),
            new RoomHead(
                    head.life(), head.hold(), head.owner(), 0, head.log(), head.posts(), pending)
                .toBytes()));
    assertThat(room.history()).containsExactly("", LARGE);

    switch (next) {
      case "claim" -> room.successor(store);
      case "disown" -> Writer.get(store.disown(node));
      case "commit" -> room.write("3");
      default ->
          IntStream.range(0, 2)
              .forEach(
                  member ->
                      opened.add(
                          new HazelcastRoomStore(
                              members.get(member), application, 1, Duration.ofMillis(50))));
    }
    await().untilAsserted(() -> assertThat(values(application)).doesNotContain("secret"));
    assertThat(room.history()).containsExactly("", LARGE);
  }

  @Test
  void aSlowNodeNeverWritesOlderAmendmentsOverNewerOnes() {
    Chunk chunk = new Chunk(List.of(new RoomStore.Post(1, 1, new byte[1])), 0, 0);
    Chunk stored = Chunk.of(chunk.amended(Map.of(1L, new byte[2]), 8).erased(1).toBytes());
    assertThat(stored.amended(Map.of(1L, new byte[3]), 7)).isNull();
    assertThat(stored.amended(Map.of(1L, new byte[3]), 9).items().get(0).bytes()).hasSize(3);
  }

  @Test
  void amendmentsCountTowardsTheHeapBeforeAnyHeartbeat() {
    Writer room = room("r").write("1", "p");
    long before = a.heapBytes(1 << 30);
    room.amend(1, LARGE).write("2");
    assertThat(a.heapBytes(1 << 30)).isGreaterThan(before + LARGE.length());
  }

  private static String values(String application) {
    IMap<String, byte[]> values = members.get(0).getMap("nowbridge." + application + ".rooms");
    return values.values().stream().map(Writer::text).collect(Collectors.joining());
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
