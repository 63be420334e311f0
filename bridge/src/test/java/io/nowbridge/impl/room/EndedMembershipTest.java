package io.nowbridge.impl.room;

import static org.assertj.core.api.Assertions.assertThat;

import io.nowbridge.NowException;
import io.nowbridge.Room;
import java.util.List;
import java.util.Map;
import java.util.function.Consumer;
import org.junit.jupiter.api.Test;

/** When a membership ends, each call that was on its way is told the truth about whether it ran. */
class EndedMembershipTest extends WithRooms {
  private static final String UNTOUCHED = "[{},{}]";

  @Test
  void aCallThatEndedWithAnEvictionDoesNotRunAfterARejoin() {
    assertLateCallDoesNotRun(room -> room.members().forEach(room::evict), "evicted");
  }

  @Test
  void aCallThatEndedWithADeleteDoesNotRunAfterARejoin() {
    assertLateCallDoesNotRun(Room::delete, "deleted");
  }

  @Test
  void aCallThatEndedWithARefusedJoinDoesNotRunAfterALaterJoin() {
    register();
    onJoin =
        (room, join) -> {
          throw new NowException("full", "No seat");
        };
    Player ann = player("ann").join();
    assertThat(ann.answer(1)).isEqualTo("full");
    onJoin = (room, join) -> {};
    callAndJoinAsTheRoomMoves(ann);
    assertThat(read()).isEqualTo(UNTOUCHED);
  }

  @Test
  void aCallRunsBehindARepeatedJoinThatDoesNotNameItsFirstTry() {
    register();
    Player ann = player("ann");
    ann.say("join", 3, Map.of());
    ann.say("call", 2, List.of("add"), List.of(), 0);
    assertThat(ann.answer(2)).isEqualTo(1);
  }

  private void assertLateCallDoesNotRun(Consumer<Room> end, String code) {
    register();
    Player ann = player("ann").join();
    run(end);
    assertThat(ann.answer(1)).isEqualTo(code);
    callAndJoinAsTheRoomMoves(ann);
    assertThat(read()).isEqualTo(UNTOUCHED);
    assertThat(ann.call("add")).isEqualTo(1);
  }

  /** The store takes the join, but its answer is lost, so the relay repeats both requests. */
  private void callAndJoinAsTheRoomMoves(Player ann) {
    run(room -> {});
    store.loseNextAnswer = true;
    ann.write("room", "table", "1", "call", ++ann.number, List.of("add"), List.of(), 0);
    ann.join();
    store.steal(TABLE, "gone");
    machine.advance(3_000);
    assertThat(ann.of("state")).map(line -> line.count(4)).endsWith(ann.number);
  }
}
