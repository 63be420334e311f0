package io.nowbridge.impl.room;

import static org.assertj.core.api.Assertions.assertThat;

import io.nowbridge.NowException;
import io.nowbridge.Room;
import io.vertx.core.Future;
import io.vertx.core.Promise;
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

  @Test
  void aRepeatedCallThatArrivesLongAfterItsAttachGetsItsResultBeforeTheEviction() {
    register();
    Player ann = player("ann").join();
    script = room -> room.evict(ann.id);
    resumeAfterUnanswered(ann, () -> ann.call("run"));
    ann.say("attach", 3, Map.of("epoch", ann.state("epoch"), "seq", 0, "post", 0, "lastCall", 2));
    machine.advance(5_000);
    ann.say("call", 2, List.of("run"), List.of(), 0);

    assertThat(ann.kinds()).containsExactly("state", "attached", "ok", "left");
  }

  @Test
  void aSlowInterceptorDoesNotTurnTheResultOfACallIntoAnEviction() {
    Promise<Void> audit = Promise.promise();
    server.intercept(
        (call, next) ->
            call.isJoin() ? next.get() : next.get().compose(result -> audit.future().map(result)));
    register();
    Player ann = player("ann").join();
    script = room -> room.evict(ann.id);
    ann.call("run");
    machine.advance(5_000);
    audit.complete();
    machine.settle();

    assertThat(ann.kinds()).containsExactly("state", "ok", "left");
  }

  @Test
  void aCallThatRanKeepsItsResultWhenAnInterceptorRefusesTheRepeatOfItsJoin() {
    boolean[] banned = {false};
    server.intercept(
        (call, next) ->
            banned[0] && call.isJoin()
                ? Future.failedFuture(new NowException("banned", "No"))
                : next.get());
    register();
    Player ann = player("ann");
    resumeAfterUnanswered(ann, () -> ann.join().call("add"));
    banned[0] = true;
    ann.join(Map.of("first", 1, "lastCall", 2));
    ann.say("call", 2, List.of("add"), List.of(), 0);

    assertThat(ann.kinds()).containsExactly("attached", "ok", "left");
    assertThat(List.of(ann.answer(2), ann.answer(3))).containsExactly(1, "banned");
    assertThat(events).containsExactly("left ann");
  }

  @Test
  void aPageThatMissedTheRefusalOfItsJoinGetsItsCodeAtTheNextTry() {
    boolean[] banned = {false};
    server.intercept(
        (call, next) ->
            banned[0] ? Future.failedFuture(new NowException("banned", "No")) : next.get());
    register();
    Player ann = player("ann");
    resumeAfterUnanswered(ann, ann::join);
    banned[0] = true;
    ann.say("join", 2, Map.of("first", 1));
    machine.advance(500);
    banned[0] = false;
    ann.say("join", 3, Map.of("first", 1));
    machine.advance(500);
    assertThat(ann.of("left"))
        .map(line -> line.error(5).code())
        .containsExactly("banned", "banned");

    // A page that has had a state, as in a version of the room that was discarded, joins again.
    ann.say("attach", 4, Map.of("epoch", "other", "seq", 0, "post", 0));
    machine.advance(500);
    assertThat(ann.of("left")).map(line -> line.error(5).code()).endsWith("not_member");
  }

  @Test
  void theAnswerToALeaveDoesNotReleaseThoseThatWaitForALaterJoin() {
    Promise<Void> check = Promise.promise();
    boolean[] isSlow = {false};
    server.intercept(
        (call, next) ->
            !call.isJoin()
                ? Future.failedFuture(new NowException("banned", "No"))
                : isSlow[0] ? check.future().compose(passed -> next.get()) : next.get());
    register();
    Player ann = player("ann").join();
    isSlow[0] = true;
    store.unreachable = true;
    ann.say("leave", 2);
    ann.say("join", 3, Map.of());
    ann.say("call", 4, List.of("add"), List.of(), 3);
    store.unreachable = false;
    machine.advance(500);
    check.complete();
    machine.settle();

    assertThat(ann.kinds()).containsExactly("state", "ok", "state", "err");
  }

  @Test
  void theFirstTryOfAJoinIsNotAdmittedAfterItsRepeatWasRefused() {
    options.setMaxMembers(1);
    register();
    Player bob = player("bob").join();
    Player ann = player("ann");
    ann.say("join", 3, Map.of("first", 1));
    bob.say("leave", ++bob.number);
    ann.say("join", 1, Map.of());
    ann.say("call", 2, List.of("add"), List.of(), 0);

    assertThat(ann.answer(3)).isEqualTo("room_full");
    assertThat(read()).isEqualTo(UNTOUCHED);
  }

  /** The requests take effect, but the socket is lost before their answers. */
  private void resumeAfterUnanswered(Player ann, Runnable requests) {
    read();
    store.unreachable = true;
    requests.run();
    ann.cut();
    store.unreachable = false;
    machine.advance(500);
    ann.resume(Map.of());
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
