package io.nowbridge.impl.room;

import static org.assertj.core.api.Assertions.assertThat;

import io.nowbridge.NowException;
import io.nowbridge.Room;
import io.vertx.core.Future;
import java.time.Duration;
import java.util.ArrayList;
import java.util.Collections;
import java.util.List;
import java.util.Map;
import java.util.function.Consumer;
import java.util.function.IntFunction;
import org.junit.jupiter.api.Test;

/**
 * Rooms stay within their budgets of heap, and can still be used and emptied when those are full.
 */
class RoomMemoryTest extends WithRooms {
  private static final long LIMIT = 1 << 20;
  private static final String TEXT = "x".repeat(20_000);
  private static final String STORE = "overloaded (maxRoomStoreMemory)";
  private static final String ROOMS = "overloaded (maxRoomMemory)";

  private long memory(String budget, String figure) {
    return server.stats().getJsonObject("memory").getJsonObject(budget).getLong(figure);
  }

  /** Gives {@code ok}, or the error's code and the option that it names. */
  private static String outcome(Future<?> result) {
    assertThat(result.isComplete()).isTrue();
    return result.cause() instanceof NowException e
        ? e.code() + e.getMessage().replaceAll(".*( \\(\\w+\\))", "$1")
        : "ok";
  }

  private String runIn(String id, Consumer<Room> handler) {
    script = handler;
    Future<Integer> result = server.room("table", id).call("run", Integer.class);
    machine.settle();
    return outcome(result);
  }

  private static int countUntil(String refusal, IntFunction<String> step) {
    for (int i = 0; i < 5_000; i++) {
      String outcome = step.apply(i);
      if (!outcome.equals("ok")) {
        assertThat(outcome).isEqualTo(refusal);
        return i;
      }
    }
    throw new AssertionError("Nothing was refused");
  }

  @Test
  void oneRoomsHistoryTakesOnlyItsShareOfTheStoreAndIsNotTrimmed() {
    nodeOptions.setMaxRoomStoreMemory(LIMIT);
    register();
    int posts = countUntil(STORE, i -> runIn("1", room -> room.post("said", TEXT)));
    assertThat(posts * 20_000L).isBetween(LIMIT / 6, LIMIT / 3);
    assertThat(store.memory.posts(TABLE, Long.MAX_VALUE, 1_000).toCompletableFuture().join())
        .hasSize(posts);
    assertThat(memory("roomStore", "refusals")).isOne();
    assertThat(runIn("other", room -> room.post("said", TEXT))).isEqualTo("ok");
    assertThat(runIn("1", Room::delete)).isEqualTo("ok");
    assertThat(runIn("1", room -> room.post("said", TEXT))).isEqualTo("ok");
  }

  @Test
  void aStoreThatTakesNoHeapRefusesNothing() {
    store.isOnHeap = false;
    nodeOptions.setMaxRoomStoreMemory(1_000);
    register();
    for (int i = 0; i < 20; i++) {
      assertThat(runIn("" + i % 2, room -> room.post("said", TEXT))).isEqualTo("ok");
    }
  }

  @Test
  void newRoomsAreRefusedBeforeTheStoreIsFullAndLeaveNothingInIt() {
    nodeOptions.setMaxRoomStoreMemory(LIMIT);
    register();
    int rooms = countUntil(STORE, i -> runIn("" + i, room -> room.set("a", "x".repeat(2_000))));
    long stored = memory("roomStore", "bytes");
    Player ann = player("ann");
    ann.write("room", "table", "new", "join", 1, Map.of());
    machine.settle();
    assertThat(ann.answer(1)).isEqualTo("overloaded");
    assertThat(memory("roomStore", "bytes")).isEqualTo(stored).isLessThan(LIMIT);
    assertThat(stat("loaded")).isEqualTo(rooms);
    assertThat(runIn("0", room -> room.post("said", TEXT))).isEqualTo("ok");
  }

  @Test
  void stateCountsAsTheHeapThatItTakesAndCanShrinkWhenThereIsNoneLeft() {
    nodeOptions.setMaxRoomMemory(LIMIT);
    register();
    List<Object> objects = Collections.nCopies(200, Map.of());
    int writes = countUntil(ROOMS, i -> runIn("1", room -> room.hidden().set("k" + i, objects)));
    assertThat(writes).isBetween(5, 15);

    nodeOptions.setMaxRoomMemory(1);
    assertThat(runIn("1", room -> room.set("more", 1))).isEqualTo(ROOMS);
    assertThat(runIn("1", room -> room.schedule("a", Duration.ofDays(1)))).isEqualTo(ROOMS);
    assertThat(runIn("1", room -> assertThat(room.get("more", Object.class)).isNull()))
        .isEqualTo("ok");
    assertThat(runIn("1", room -> room.hidden().remove("k0"))).isEqualTo("ok");
  }

  @Test
  void aRoomThatIsOverBothLimitsCanStillBeEmptiedAndLeft() {
    onLeave = room -> room.set("left", "ann");
    register();
    Player ann = player("ann").join();
    runIn("1", room -> room.set("a", Map.of("large", TEXT, "count", 1)));
    nodeOptions.setMaxRoomMemory(1).setMaxRoomStoreMemory(1);

    assertThat(runIn("1", room -> room.set("a.count", 2))).isEqualTo("ok");
    assertThat(runIn("1", room -> room.send("said", "Hello"))).isEqualTo("ok");
    Consumer<Room> removeAndSaySo =
        room -> {
          room.post("said", "Removed");
          room.remove("a.large");
        };
    assertThat(runIn("1", removeAndSaySo)).isEqualTo("ok");
    ann.say("leave", ++ann.number);
    assertThat(read()).isEqualTo("[{'a':{'count':2},'left':'ann'},{}]");
    assertThat(runIn("1", Room::delete)).isEqualTo("ok");
  }

  @Test
  void idleRoomsLeaveMemoryEarlyAndComeBackWhole() {
    nodeOptions.setMaxRoomMemory(LIMIT);
    register();
    int rooms = countUntil(ROOMS, i -> runIn("" + i, room -> room.set("a", i)));
    machine.advance(2_000);
    assertThat(memory("rooms", "bytes")).isLessThanOrEqualTo(LIMIT / 2);
    assertThat(stat("loaded")).isLessThan(rooms);
    assertThat(runIn("new", room -> room.set("a", 1))).isEqualTo("ok");
    assertThat(read()).isEqualTo("[{'a':1},{}]");
  }

  @Test
  void aStoredRoomThatIsLargerThanTheBudgetOpensWholeButOneAtATime() {
    register();
    for (String id : List.of("1", "2")) {
      runIn(id, room -> room.hidden().set("a", TEXT.repeat(20)));
    }
    machine.advance(options.getIdleTimeout() + 2_000);
    nodeOptions.setMaxRoomMemory(LIMIT / 2);
    Player ann = player("ann").join();
    assertThat(ann.kinds()).containsExactly("state");
    assertThat(
            runIn("1", room -> assertThat(room.hidden().get("a", String.class)).hasSize(400_000)))
        .isEqualTo("ok");
    assertThat(runIn("2", room -> {})).isEqualTo(ROOMS);
    runIn("1", Room::delete);
    machine.advance(2_000);
    assertThat(
            runIn("2", room -> assertThat(room.hidden().get("a", String.class)).hasSize(400_000)))
        .isEqualTo("ok");
  }

  @Test
  void recentMessagesGiveWayInMemoryAndInTheStoreAndAMemberThatMissedThemIsReset() {
    nodeOptions.setMaxRoomMemory(LIMIT).setMaxRoomStoreMemory(LIMIT);
    register();
    Player ann = player("ann").join();
    ann.cut();
    for (int i = 0; i < 300; i++) {
      assertThat(runIn("" + i % 4, room -> room.send("said", TEXT))).isEqualTo("ok");
    }
    assertThat(memory("rooms", "bytes")).isLessThan(LIMIT);
    assertThat(memory("roomStore", "bytes")).isLessThan(LIMIT);
    ann.resume(Map.of());
    ann.attach();
    assertThat(ann.kinds()).containsExactly("state", "state");
  }

  @Test
  void callsThatWaitForAnUnreachableStoreAreBoundedInBytes() {
    nodeOptions.setMaxRoomMemory(LIMIT);
    register();
    store.unreachable = true;
    List<Future<Void>> calls = new ArrayList<>();
    for (int i = 0; i < 100; i++) {
      calls.add(server.room("table", "1").call("say", Void.class, TEXT));
    }
    machine.settle();
    assertThat(memory("rooms", "bytes")).isBetween(LIMIT / 4, LIMIT / 2);
    assertThat(outcome(calls.get(99))).isEqualTo(ROOMS);
    store.unreachable = false;
    await(calls.get(0));
  }

  @Test
  void resultsThatAPageNeverAcknowledgesAreBounded() {
    nodeOptions.setMaxRoomMemory(100_000);
    register();
    Player ann = player("ann").join();
    countUntil("overloaded", i -> ann.call("add") instanceof String code ? code : "ok");
    assertThat(memory("rooms", "bytes")).isLessThan(100_000);
    assertThat(player("bob").join().call("add")).isInstanceOf(Integer.class);
  }

  @Test
  void everythingThatWasCountedIsGivenBack() {
    options.setStoredTimeout(1_000);
    register();
    Player ann = player("ann").join(Map.of("presence", Map.of("a", List.of(1))));
    ann.call("say", TEXT);
    runIn("1", room -> room.append("list", Map.of("a", TEXT)));
    runIn("1", room -> room.set("list.0.a", 1));
    assertThat(memory("rooms", "bytes")).isGreaterThan(20_000);
    assertThat(memory("roomStore", "bytes")).isGreaterThan(20_000);
    ann.cut();
    machine.advance(300_000);
    assertThat(memory("rooms", "bytes")).isZero();
    assertThat(memory("roomStore", "bytes")).isZero();
  }
}
