package io.nowbridge.impl.room;

import static io.nowbridge.impl.room.Player.json;
import static org.assertj.core.api.Assertions.assertThat;
import static org.assertj.core.api.Assertions.assertThatThrownBy;

import io.nowbridge.NowException;
import io.nowbridge.Room;
import io.nowbridge.guards.Logs;
import io.vertx.core.Future;
import java.time.Duration;
import java.util.ArrayList;
import java.util.List;
import java.util.Map;
import org.junit.jupiter.api.Test;

/** What a handler can do, and that it is done whole and once. */
class HandlersTest extends WithRooms {
  interface Page {
    void greet(String name);
  }

  @Test
  void membersGetOneTurnForAHandlerBeforeItsReplyAndNothingHidden() {
    register();
    Player ann = player("ann").join();
    Player bob = player("bob").join();
    script =
        room -> {
          room.set("a.b", 1);
          room.hidden().set("deck", "unseen");
          room.append("list", "x");
          room.remove("a.b");
          room.as(Page.class).greet("all");
          room.sendTo(bob.id, "hand", 7);
        };
    assertThat(ann.call("run")).isEqualTo(1);

    String common =
        "[['set',['a','b'],1],['append',['list'],'x'],['del',['a','b']],['send',['greet'],['all']]";
    assertThat(ann.turns()).containsExactly(common + "]");
    assertThat(bob.turns()).containsExactly(common + ",['send',['hand'],[7]]]");
    assertThat(ann.kinds()).containsExactly("state", "turn", "ok");
    Player late = player("cy").join();
    assertThat(json(late.state("values"))).isEqualTo("{'a':{},'list':['x']}");
    assertThat(json(late.state("functions"))).isEqualTo("['add','read','run','say','who']");
    assertThat(List.of(ann.heard, bob.heard, late.heard).toString()).doesNotContain("unseen");
  }

  @Test
  void aHandlerThatThrowsLeavesNothingAndItsObjectIsMadeAnew() {
    register();
    Player ann = player("ann").join();
    run(room -> room.set("keep", Map.of("list", List.of(1))));
    script =
        room -> {
          room.set("keep.list.0", 2);
          room.append("keep.list", 3);
          room.hidden().set("x", 1);
          room.post("said", "no");
          room.schedule("never", Duration.ofSeconds(1));
          room.afterCommit(() -> events.add("effect"));
          room.evict(ann.id);
          room.delete();
          throw new NowException("no", "No");
        };
    assertThat(ann.call("run")).isEqualTo("no");
    machine.advance(3_000);

    assertThat(read()).isEqualTo("[{'keep':{'list':[1]}},{}]");
    assertThat(ann.turns()).hasSize(1);
    assertThat(events).isEmpty();
    script = room -> {};
    assertThat(ann.call("run")).isEqualTo(1);
  }

  @Test
  void nothingLeavesBeforeTheStoreHasItAndOneWriteCarriesManyCalls() {
    register();
    Player ann = player("ann").join();
    store.unreachable = true;
    for (int i = 0; i < 500; i++) {
      assertThat(ann.call("add")).isEqualTo("pending");
    }
    machine.advance(2_000);
    assertThat(ann.turns()).isEmpty();

    int writes = store.writes;
    store.unreachable = false;
    machine.advance(500);
    assertThat(ann.answer(ann.number)).isEqualTo(500);
    assertThat(ann.turns()).hasSize(500);
    assertThat(store.writes - writes).isEqualTo(2);
  }

  @Test
  void aCallWaitsForAnUnreachableStoreUntilItsDeadline() {
    register();
    store.unreachable = true;
    Future<Integer> call =
        server.room("table", "1").withTimeout(Duration.ofSeconds(2)).call("add", Integer.class);
    assertThatThrownBy(() -> await(call)).hasFieldOrPropertyWithValue("code", "timeout");
    store.unreachable = false;
    assertThat(read()).isEqualTo("[{},{}]");
  }

  @Test
  void aCommitWhoseAnswerIsLostTakesEffectOnce() {
    register();
    Player ann = player("ann").join();
    store.loseNextAnswer = true;
    ann.call("add");
    machine.advance(500);
    assertThat(ann.answer(ann.number)).isEqualTo(1);
    assertThat(ann.call("add")).isEqualTo(2);
  }

  @Test
  void aCallRepeatedOnAnotherSocketGetsItsFirstResult() {
    register();
    Player ann = player("ann").join();
    store.unreachable = true;
    ann.call("add");
    long call = ann.number;
    ann.cut();
    store.unreachable = false;
    machine.advance(500);
    ann.resume(Map.of());
    ann.attach();
    ann.say("call", call, List.of("add"), List.of(), 0);

    assertThat(ann.kinds()).containsExactly("state", "attached", "turn", "ok");
    assertThat(ann.answer(call)).isEqualTo(1);
    assertThat(read()).isEqualTo("[{'count':1},{}]");
  }

  @Test
  void aDeposedOwnerRunsTheCallAgainAndOnlyThatRunIsSeen() {
    register();
    Player ann = player("ann").join();
    ann.call("add");
    store.steal(TABLE, "gone");
    script =
        room -> {
          room.append("runs", 1);
          room.afterCommit(() -> events.add("effect"));
        };
    ann.call("run");
    machine.advance(1_000);

    assertThat(ann.kinds()).containsExactly("state", "turn", "ok", "attached", "turn", "ok");
    assertThat(read()).isEqualTo("[{'count':1,'runs':[1]},{}]");
    assertThat(events).containsExactly("effect");
  }

  @Test
  void signalsCostNoWriteAndOnlyTheLatestOfAKeyArrives() {
    register();
    Player ann = player("ann").join();
    int writes = store.writes;
    script =
        room -> {
          room.signal("cursor", "a", 1);
          room.signal("cursor", "b", 2);
          room.signal("cursor", "a", 3);
        };
    ann.call("run");
    assertThat(ann.of("signal")).map(line -> json(line.get(5))).containsExactly("[2]", "[3]");
    assertThat(store.writes).isEqualTo(writes);
  }

  @Test
  void ticksRunOnlyWhileThereAreMembers() {
    constructor = room -> room.every(Duration.ofMillis(50), () -> room.append("ticks", 0));
    register();
    Player ann = player("ann").join();
    machine.advance(1_000);
    assertThat(ann.turns()).hasSize(20);
    ann.say("leave", ++ann.number);
    String after = read();
    machine.advance(1_000);
    assertThat(read()).isEqualTo(after);
  }

  @Test
  void anAlarmCanBeMovedOrCancelledAndOneThatThrowsRingsAgain() {
    register();
    run(
        room -> {
          room.schedule("moved", Duration.ofSeconds(1));
          room.schedule("cancelled", Duration.ofSeconds(1));
          room.schedule("moved", Duration.ofSeconds(2));
          room.cancel("cancelled");
        });
    onAlarm =
        (room, key) -> {
          throw new NowException("busy", "Not now");
        };
    machine.advance(2_500);
    assertThat(events).isEmpty();
    onAlarm = (room, key) -> {};
    machine.advance(10_000);
    assertThat(events).containsExactly("alarm moved");
  }

  @Test
  void aRoomCannotBeUsedOutsideItsHandlersOrWrittenByItsConstructor() {
    register();
    List<Room> leaked = new ArrayList<>();
    run(leaked::add);
    assertThatThrownBy(() -> leaked.get(0).set("x", 1))
        .hasMessageContaining("inside one of its handlers");

    constructor = room -> room.set("x", 1);
    assertThatThrownBy(() -> await(server.room("table", "2").call("add", Integer.class)))
        .hasFieldOrPropertyWithValue("code", "internal");
  }

  @Test
  void aHandlerThatHogsItsThreadIsNamedInTheLog() {
    register();
    try (Logs logs = new Logs()) {
      run(room -> machine.spend(250));
      assertThat(logs.drain())
          .singleElement()
          .asString()
          .contains("\"run\" of the room table \"1\"", "250 ms");
    }
  }
}
