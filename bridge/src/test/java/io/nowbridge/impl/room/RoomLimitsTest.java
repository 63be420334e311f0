package io.nowbridge.impl.room;

import static org.assertj.core.api.Assertions.assertThat;
import static org.assertj.core.api.Assertions.assertThatThrownBy;

import io.nowbridge.NowFunction;
import io.nowbridge.RoomOptions;
import io.nowbridge.impl.wire.ClientFunctionId;
import io.vertx.core.Future;
import java.time.Duration;
import java.util.ArrayList;
import java.util.Collections;
import java.util.List;
import java.util.Map;
import org.junit.jupiter.api.Test;

/** Each limit gives its error, and the room goes on. */
class RoomLimitsTest extends WithRooms {
  @Test
  void stateHiddenStateAndAlarmsShareOneLimit() {
    options.setMaxStateSize(1_000);
    register();
    assertThat(run(room -> room.set("a", "x".repeat(900)))).isNull();
    assertThat(run(room -> room.hidden().set("b", "x".repeat(200)))).isEqualTo("too_large");
    assertThat(run(room -> room.schedule("x".repeat(200), Duration.ofDays(1))))
        .isEqualTo("too_large");
    assertThat(run(room -> room.remove("a"))).isNull();
    assertThat(run(room -> room.hidden().set("b", "x".repeat(900)))).isNull();
  }

  @Test
  void badValuesAndPathsAreRefused() {
    register();
    run(room -> room.set("list", List.of(1)));
    assertThat(run(room -> room.post("said", "x".repeat(70_000)))).isEqualTo("too_large");
    assertThat(run(room -> room.set("a" + ".a".repeat(63), List.of(1)))).isEqualTo("too_large");
    assertThat(run(room -> room.set("f", (NowFunction) call -> null))).isEqualTo("bad_argument");
    assertThat(run(room -> room.set("core", 1))).isEqualTo("bad_argument");
    assertThat(run(room -> room.set("list.5", 1))).isEqualTo("bad_argument");
    assertThat(run(room -> room.remove("list.0"))).isEqualTo("bad_argument");
    assertThat(run(room -> room.append("list.0", 1))).isEqualTo("bad_argument");
    assertThat(
            run(
                room ->
                    Collections.nCopies(3, "x".repeat(900_000))
                        .forEach(text -> room.send("f", text))))
        .isEqualTo("too_large");
    assertThat(read()).isEqualTo("[{'list':[1]},{}]");
  }

  @Test
  void aPageCanCallOnlyMarkedMethodsAndPassNoFunction() {
    register();
    Player ann = player("ann").join();
    assertThat(ann.call("onAlarm", "x")).isEqualTo("no_such_function");
    assertThat(ann.call("say", new ClientFunctionId(1))).isEqualTo("bad_argument");
    Player stranger = player("bob");
    stranger.say("history", 1, null, 10);
    stranger.say("members", 2, null, 10);
    assertThat(List.of(stranger.answer(1), stranger.answer(2))).containsOnly("not_member");
    stranger.say("inspect", 3);
    assertThat(stranger.isClosed()).isTrue();
  }

  @Test
  void badNamesAndOptionsAreNamed() {
    register();
    Player ann = player("ann");
    for (String id : List.of("", "a\nb", "\ud800", "x".repeat(257))) {
      assertThatThrownBy(() -> server.room("table", id)).hasMessageContaining("1 to 256");
      ann.write("room", "table", id, "join", ++ann.number, Map.of());
      machine.settle();
      assertThat(ann.answer(ann.number)).isEqualTo("bad_argument");
    }
    assertThatThrownBy(() -> await(server.rooms("a b", Table::new)))
        .hasMessageContaining("1 to 64");
    assertThatThrownBy(() -> await(server.rooms("table", Table::new)))
        .hasMessageContaining("already");
    assertThatThrownBy(() -> await(server.rooms("x", Table::new, new RoomOptions().setMaxQueue(0))))
        .hasMessageContaining("maxQueue must be positive");
  }

  @Test
  void membersOfARoomAndRoomsOfAClientAndOfANodeAreCounted() {
    options.setMaxMembers(1);
    nodeOptions.setMaxRoomsPerClient(2).setMaxRoomsPerNode(2);
    startNode();
    register();
    Player ann = player("ann").join();
    Player bob = player("bob").join();
    assertThat(bob.answer(1)).isEqualTo("room_full");
    ann.write("room", "table", "2", "join", 2, Map.of());
    ann.write("room", "table", "3", "join", 3, Map.of());
    bob.write("room", "table", "3", "join", 2, Map.of());
    machine.settle();
    assertThat(ann.answer(3)).isEqualTo("too_many_rooms");
    assertThat(bob.answer(2)).isEqualTo("overloaded");
  }

  @Test
  void callsPastTheQueueAreRefusedAndDoNotRun() {
    options.setMaxQueue(10);
    register();
    List<Future<Integer>> calls = new ArrayList<>();
    for (int i = 0; i < 12; i++) {
      calls.add(server.room("table", "1").call("add", Integer.class));
    }
    assertThatThrownBy(() -> await(calls.get(11)))
        .hasFieldOrPropertyWithValue("code", "overloaded");
    assertThat(read()).isEqualTo("[{'count':10},{}]");
  }

  @Test
  void aPageThatAcknowledgesNoResultsCannotFillTheRoom() {
    register();
    run(room -> room.set("big", "x".repeat(900_000)));
    Player ann = player("ann").join();
    List<Object> answers = new ArrayList<>();
    for (int i = 0; i < 6; i++) {
      answers.add(ann.call("read"));
      machine.advance(5_000);
    }
    assertThat(answers.get(5)).isEqualTo("overloaded");
    ann.say("call", ++ann.number, List.of("add"), List.of(), ann.number - 1);
    assertThat(ann.answer(ann.number)).isEqualTo(1);
  }

  @Test
  void aNodeWithTooFewPeersRunsNoRooms() {
    nodeOptions.setRoomQuorum(2);
    startNode();
    register();
    assertThatThrownBy(this::read).hasMessageContaining("roomQuorum");
  }
}
