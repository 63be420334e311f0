package io.nowbridge.impl.room;

import static io.nowbridge.impl.room.Player.json;
import static org.assertj.core.api.Assertions.assertThat;

import io.nowbridge.impl.store.RoomStore;
import java.io.InputStream;
import java.nio.charset.StandardCharsets;
import java.time.Duration;
import java.util.List;
import java.util.Map;
import org.junit.jupiter.api.Test;

/** What is kept in the store, for how long, and at what cost. */
class StorageTest extends WithRooms {
  @Test
  void aNodeWithoutRoomsNeverTouchesAStore() {
    Player ann = player("ann").join();
    machine.advance(3_000);
    assertThat(ann.answer(1)).isEqualTo("no_such_room");
    assertThat(store.beats).isZero();
    assertThat(stat("relayed")).isZero();
  }

  @Test
  void afterACrashTheRoomWakesByItselfRingsItsAlarmAndSeesItsMembersOff() {
    register();
    Player ann = player("ann").join();
    for (int i = 0; i < 700; i++) {
      ann.call("add");
    }
    run(
        room -> {
          room.hidden().set("deck", List.of(1.5, "$x"));
          room.schedule("close", Duration.ofSeconds(20));
        });
    crash();
    machine.advance(19_000);
    assertThat(events).containsExactly("left ann");
    machine.advance(1_100);
    assertThat(events).containsExactly("left ann", "alarm close");
    assertThat(read()).isEqualTo("[{'count':700},{'deck':[1.5,'$x']}]");
  }

  @Test
  void anUnusedRoomLeavesMemoryAndComesBackForItsAlarm() {
    options.setIdleTimeout(1_000);
    register();
    run(room -> room.schedule("later", Duration.ofSeconds(30)));
    machine.advance(5_000);
    assertThat(stat("loaded")).isZero();
    machine.advance(25_010);
    assertThat(events).containsExactly("alarm later");
    assertThat(stat("loads")).isEqualTo(2);
  }

  @Test
  void anUnusedRoomIsRemovedAfterItsStoredTimeout() {
    options.setIdleTimeout(2_000).setStoredTimeout(200_000);
    register();
    run(room -> room.set("x", 1));
    machine.advance(150_000);
    assertThat(read()).isEqualTo("[{'x':1},{}]");
    machine.advance(205_000);
    assertThat(store.steal(TABLE, "test")).isEmpty();
  }

  @Test
  void closingTheServerReleasesItsRooms() {
    register();
    run(room -> room.set("x", 1));
    await(server.close());
    startNode();
    register();
    assertThat(run(room -> assertThat(room.get("x", int.class)).isEqualTo(1))).isNull();
  }

  @Test
  void theHistoryIsReadInPagesAndBoundedBySizeAndAge() {
    options.setHistorySize(250).setHistoryAge(10_000);
    register();
    for (int i = 1; i <= 300; i++) {
      await(server.room("table", "1").call("say", Void.class, i));
    }
    Player ann = player("ann").join(Map.of("history", 2));
    assertThat(numbers(ann.state("posts"))).containsExactly(299L, 300L);
    assertThat(history(ann, 299L, 200)).hasSize(200).startsWith(99L).endsWith(298L);
    assertThat(json(ann.answer(ann.number))).endsWith("'more':true}");
    assertThat(history(ann, 99L, 200)).hasSize(48).startsWith(51L);
    assertThat(json(ann.answer(ann.number))).endsWith("'more':false,'trimmed':true}");
    assertThat(numbers(player("bob").join(Map.of("post", 297)).state("posts")))
        .containsExactly(298L, 299L, 300L);

    machine.advance(12_000);
    ann.call("say", "new");
    assertThat(history(ann, null, 200)).containsExactly(301L);
  }

  @Test
  void aPostCostsTheStoreTheSameHoweverLongTheHistory() {
    options.setHistorySize(100_000);
    register();
    long first = bytesForPosts(2_000);
    bytesForPosts(16_000);
    assertThat(bytesForPosts(2_000)).isLessThan(first * 5 / 4);
    assertThat(store.steal(TABLE, "test").size()).isLessThan(1_500);
  }

  @Test
  void aRoomOfFormatOneIsRead() throws Exception {
    try (InputStream fixture = StorageTest.class.getResourceAsStream("/room-format-1.jsonl")) {
      plant(new String(fixture.readAllBytes(), StandardCharsets.UTF_8).lines().toList());
    }
    register();
    assertThat(read()).isEqualTo("[{'count':2,'list':['a']},{'deck':[1,2]}]");
    machine.advance(6_000);
    assertThat(events).containsExactly("left ann", "left bob", "alarm close");
  }

  @Test
  void aRoomOfANewerFormatIsRefusedAndLeftAsItIs() {
    plant(List.of("[2,\"from the future\"]"));
    register();
    assertThat(run(room -> {})).isEqualTo("unavailable");
    machine.advance(3_000);
    assertThat(store.steal(TABLE, "test")).hasSize(1);
  }

  private void plant(List<String> entries) {
    store.steal(TABLE, "old");
    for (int i = 1; i <= entries.size(); i++) {
      RoomStore.Entry entry =
          new RoomStore.Entry(i, entries.get(i - 1).getBytes(StandardCharsets.UTF_8));
      RoomStore.Then then = i < entries.size() ? RoomStore.Then.KEEP : RoomStore.Then.RELEASE;
      store.commit(
          List.of(new RoomStore.Commit(TABLE, "old.1", entry, List.of(), 1, 0, 0, 0, then)));
    }
  }

  private long bytesForPosts(int count) {
    long before = store.bytesWritten;
    for (int i = 0; i < count; i++) {
      await(server.room("table", "1").call("say", Void.class, "hello"));
    }
    return store.bytesWritten - before;
  }

  private static List<Long> history(Player player, Long before, int limit) {
    player.say("history", ++player.number, before, limit);
    return numbers(((Map<?, ?>) player.answer(player.number)).get("items"));
  }

  private static List<Long> numbers(Object posts) {
    return ((List<?>) posts)
        .stream().map(post -> ((Number) ((Map<?, ?>) post).get("seq")).longValue()).toList();
  }
}
