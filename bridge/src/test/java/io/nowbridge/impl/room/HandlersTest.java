package io.nowbridge.impl.room;

import static io.nowbridge.impl.room.Player.json;
import static org.assertj.core.api.Assertions.assertThat;
import static org.assertj.core.api.Assertions.assertThatThrownBy;

import com.fasterxml.jackson.core.type.TypeReference;
import io.nowbridge.Call;
import io.nowbridge.NowException;
import io.nowbridge.Remote;
import io.nowbridge.Room;
import io.nowbridge.RoomLogic;
import io.nowbridge.impl.wire.MessageFields;
import io.nowbridge.support.Logs;
import io.vertx.core.Future;
import java.time.Duration;
import java.util.ArrayList;
import java.util.List;
import java.util.Map;
import java.util.function.Consumer;
import java.util.function.Function;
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
  void anIntervalThatIsNoWholeMillisecondKeepsItsRate() {
    constructor = room -> room.every(Duration.ofSeconds(1).dividedBy(60), () -> events.add("tick"));
    register();
    player("ann").join();
    machine.advance(10_000);
    assertThat(events).hasSize(600);
  }

  @Test
  void thePauseOfAFailingAlarmGoesOnDoublingAfterTheRoomLeavesMemory() {
    options.setIdleTimeout(500);
    register();
    List<Long> seconds = new ArrayList<>();
    long start = machine.wallTime();
    onAlarm =
        (room, key) -> {
          seconds.add((machine.wallTime() - start) / 1_000);
          throw new NowException("busy", "Not now");
        };
    run(room -> room.schedule("retried", Duration.ZERO));
    machine.advance(70_000);
    assertThat(seconds).containsExactly(0L, 1L, 3L, 7L, 15L, 31L, 63L);
    assertThat(stat("loads")).isGreaterThan(2);
  }

  @Test
  void aStoredValueThatNoLongerFitsItsClassIsAnInternalErrorThatIsLogged() {
    record Score(int points) {}
    register();
    Player ann = player("ann").join();
    run(room -> List.of(room, room.hidden()).forEach(it -> it.set("score.points", "many")));
    List<Consumer<Room>> reads =
        List.of(
            room -> room.get("score", Score.class),
            room -> room.get("score", new TypeReference<Score>() {}),
            room -> room.hidden().get("score", Score.class),
            room -> room.hidden().get("score", new TypeReference<Score>() {}));
    for (Consumer<Room> arrayWriteError : reads) {
      try (Logs logs = new Logs()) {
        script = arrayWriteError;
        assertThat(ann.call("run")).isEqualTo("internal");
        assertThat(logs.drain())
            .singleElement()
            .asString()
            .contains("\"score\" of the room table \"1\"", "Score");
      }
    }
    assertThat(Player.json(ann.of("err").stream().map(MessageFields::items).toList()))
        .doesNotContain("Score", "many");
  }

  @Test
  void eachTurnOrSignalThatAMemberGetsCountsAsADelivery() {
    register();
    List.of("ann", "bob").forEach(name -> player(name).join());
    long before = server.stats().getLong("deliveries");
    for (int i = 0; i < 10; i++) {
      run(room -> room.post("said", "hello"));
      run(room -> room.signal("cursor", "key"));
    }
    assertThat(server.stats().getLong("deliveries") - before).isEqualTo(40);
  }

  static final class Waiting implements RoomLogic {
    Waiting(Room room) {
      throw new AssertionError("Registering must not run the constructor of " + room.id());
    }

    @Override
    public void onJoin(Call join) {}

    @Remote
    public Future<Void> save() {
      return Future.succeededFuture();
    }
  }

  @Test
  void aClassWithAMethodThatCannotBeAHandlerFailsWhenItIsRegistered() {
    Function<Room, Waiting> anonymous =
        new Function<>() {
          @Override
          public Waiting apply(Room room) {
            return new Waiting(room);
          }
        };
    List<Future<Void>> registrations =
        List.of(
            server.rooms("reference", Waiting::new),
            server.rooms("lambda", room -> new Waiting(room), options),
            server.rooms("anonymous", anonymous));
    for (Future<Void> registration : registrations) {
      assertThatThrownBy(() -> await(registration))
          .isInstanceOf(IllegalArgumentException.class)
          .hasMessageContainingAll("save", "neither block nor return a future");
    }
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
