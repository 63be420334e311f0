package io.nowbridge.cluster.impl;

import static io.nowbridge.cluster.impl.ChunkedRooms.assertHolds;
import static io.nowbridge.cluster.impl.ChunkedRooms.room;
import static io.nowbridge.cluster.impl.ChunkedRooms.write;
import static io.nowbridge.impl.store.RoomStore.Then.KEEP;
import static io.nowbridge.impl.store.RoomStore.Then.RELEASE;
import static io.nowbridge.impl.store.RoomStore.Then.REMOVE;
import static io.nowbridge.impl.store.contract.Writer.get;
import static org.assertj.core.api.Assertions.assertThat;
import static org.awaitility.Awaitility.await;

import io.nowbridge.impl.store.RoomStore;
import io.nowbridge.impl.store.contract.Writer;
import java.io.IOException;
import java.time.Duration;
import java.util.List;
import java.util.Set;
import java.util.stream.IntStream;
import org.junit.jupiter.api.AfterEach;
import org.junit.jupiter.api.BeforeEach;
import org.junit.jupiter.api.Test;

class HazelcastRoomFaultsTest {
  private SplittableCluster members;
  private RoomStore a;
  private RoomStore b;

  @BeforeEach
  void start() throws IOException {
    members = new SplittableCluster(2, 7);
    a = new HazelcastRoomStore(members.get(0), "app", 1, Duration.ofSeconds(1));
    b = new HazelcastRoomStore(members.get(1), "app", 1, Duration.ofSeconds(1));
  }

  @AfterEach
  void stop() {
    a.close();
    b.close();
    members.close();
  }

  @Test
  void allThatWasConfirmedSurvivesTheOwnersMember() {
    List<Writer> rooms = IntStream.range(0, 20).mapToObj(i -> room(b, "r" + i)).toList();
    for (Writer room : rooms) {
      room.wakeAt = 5;
      write(room, "1", "2", "3");
    }
    members.get(1).getLifecycleService().terminate();
    await().until(() -> members.get(0).getCluster().getMembers().size() == 1);
    await().ignoreExceptions().untilAsserted(() -> get(a.disown("node")));

    assertThat(get(a.due(Set.of("t"), 5, 99))).hasSize(20);
    rooms.forEach(room -> assertHolds(room(a, room.key.id()), "1", "2", "3"));
  }

  @Test
  void aMergeKeepsOneWholeVersionOfEachRoomAndLeavesNoGarbage() {
    Writer small = write(room(b, "forked"), "1", "2");
    Writer removed = write(room(a, "removed"), "1", "2");
    Writer kept = write(room(b, "kept"), "1", "2");
    members.cutOff(List.of(1));
    members.repair(0);
    Writer large = write(small.successor(a), "a3", "a4");
    write(small, "b3", "b4", "b5", "b6");
    removed.end(REMOVE);
    kept.end(REMOVE);
    Writer onlyOnSmallSide = write(room(b, "new"), "1", "2");
    onlyOnSmallSide.wakeAt = 5;
    onlyOnSmallSide.end(RELEASE);
    members.merge(1);

    write(large, "a5", "a6", "a7");
    await().ignoreExceptions().until(() -> !small.send(small.next(KEEP, "b7")));
    Writer forked = large.successor(b);
    assertHolds(forked, "1", "2", "a3", "a4", "a5", "a6", "a7");
    assertThat(get(a.due(Set.of("t"), 5, 9))).containsExactly(onlyOnSmallSide.key);
    assertThat(onlyOnSmallSide.history()).hasSize(2);
    assertThat(removed.history()).isEmpty();
    Writer keptAgain = kept.successor(a);
    assertHolds(keptAgain, "1", "2");

    List.of(forked, keptAgain, room(a, "new")).forEach(room -> room.end(REMOVE));
    for (String map : List.of("nowbridge.app.rooms", "nowbridge.app.rooms.index")) {
      await().untilAsserted(() -> assertThat(members.get(0).getMap(map).keySet()).isEmpty());
    }
  }
}
