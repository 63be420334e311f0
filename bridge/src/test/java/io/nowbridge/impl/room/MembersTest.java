package io.nowbridge.impl.room;

import static io.nowbridge.impl.room.Player.json;
import static org.assertj.core.api.Assertions.assertThat;
import static org.assertj.core.api.Assertions.assertThatThrownBy;

import io.nowbridge.NowException;
import io.nowbridge.Room;
import io.nowbridge.UserGroup;
import io.nowbridge.impl.wire.ClientFunctionId;
import io.nowbridge.impl.wire.MessageFields;
import io.vertx.core.Future;
import io.vertx.core.Promise;
import java.util.ArrayList;
import java.util.List;
import java.util.Map;
import org.junit.jupiter.api.Test;

/** Joining, leaving, presence, and what the application's guards see of them. */
class MembersTest extends WithRooms {
  @Test
  void aRefusedJoinLeavesNothingBehind() {
    onJoin =
        (room, join) -> {
          room.set("tried", true);
          throw new NowException(join.arg(0, String.class), "No");
        };
    register();
    Player ann = player("ann").join(Map.of("args", List.of("full")));
    assertThat(ann.answer(1)).isEqualTo("full");
    assertThat(ann.call("add")).isEqualTo("not_member");
    machine.advance(3_000);

    assertThat(stat("loaded") + stat("relayed")).isZero();
    assertThat(store.steal(TABLE, "test")).isEmpty();
    assertThat(events).isEmpty();
  }

  @Test
  void aJoinerGetsTheWritesOfOnJoinAsStateAndItsMessagesAfterItEvenOnASecondTry() {
    onJoin =
        (room, join) -> {
          room.append("seats", join.client().userId());
          room.sendTo(join.client().id(), "deal", 7);
        };
    register();
    Player ann = player("ann");
    read();
    store.unreachable = true;
    ann.join().cut();
    store.unreachable = false;
    machine.advance(500);
    ann.resume(Map.of());
    ann.join(Map.of("first", 1));

    assertThat(json(ann.state("values"))).isEqualTo("{'seats':['ann']}");
    assertThat(ann.turns()).containsExactly("[['send',['deal'],[7]]]");
  }

  @Test
  void aMemberIsAwayWithoutALinkAndEndsOnceWithItsSession() {
    register();
    Player ann = player("ann").join();
    Player bob = player("bob").join(Map.of("presence", "hello"));
    bob.say("presence", "typing");
    machine.advance(100);
    assertThat(ann.lastPresence()).contains("'userId':'bob','away':false,'data':'typing'");
    bob.cut();
    machine.advance(100);
    assertThat(ann.lastPresence()).contains("'userId':'bob','away':true");
    assertThat(events).isEmpty();

    machine.advance(32_000);
    assertThat(ann.lastPresence()).isEqualTo("{'count':1,'changed':[],'gone':['" + bob.id + "']}");
    assertThat(events).containsExactly("left bob");
  }

  @Test
  void allMembersListPresenceInTheOrderOfJoiningThroughRejoinsAndMoves() {
    register();
    List<Player> players = new ArrayList<>();
    for (int i = 0; i < 8; i++) {
      players.add(player("user" + i).join());
    }
    assertPresenceOrder(players);

    Player rejoiner = players.remove(2);
    rejoiner.say("leave", ++rejoiner.number);
    players.add(rejoiner.join());
    assertPresenceOrder(players);

    store.steal(TABLE, "gone");
    players.get(0).call("add");
    assertPresenceOrder(players);
  }

  private void assertPresenceOrder(List<Player> players) {
    machine.advance(3_000);
    List<String> ids = players.stream().map(player -> player.id).toList();
    assertThat(players).map(Player::presenceList).containsOnly(ids);
  }

  @Test
  void aRoomKeepsItsIncarnationUntilItLeavesTheStore() {
    options.setIdleTimeout(500);
    register();
    Player ann = player("ann").join();
    Object first = ann.state("incarnation");
    ann.call("say", "hello");
    ann.say("leave", ++ann.number);
    machine.advance(5_000);
    assertThat(stat("loaded")).isZero();
    assertThat(ann.join().state("incarnation")).isEqualTo(first);

    run(Room::delete);
    machine.advance(200_000);
    assertThat(ann.join().state("post")).isEqualTo(0);
    assertThat(ann.state("incarnation")).isNotIn(first, "", null);
  }

  @Test
  void aLargeRoomSendsOnlyItsCountAndListsItsMembersInPages() {
    options.setPresenceSize(2);
    register();
    Player ann = player("ann").join();
    player("bob").join();
    Player cy = player("cy").join();
    machine.advance(1_100);
    assertThat(json(cy.state("presence"))).isEqualTo("{'count':3}");
    assertThat(ann.lastPresence()).isEqualTo("{'count':3}");
    ann.say("members", ++ann.number, null, 2);
    MessageFields page =
        new MessageFields(List.of(ann.answer(ann.number))).pick(0, "items", "more");
    assertThat(page.list(0)).hasSize(2);
    assertThat(page.flag(1)).isTrue();

    cy.say("leave", ++cy.number);
    machine.advance(1_100);
    assertThat(ann.lastPresence()).startsWith("{'count':2,'all':[");
  }

  @Test
  void aCallerThatEvictsItselfGetsItsTurnAndResultFirstEvenAfterABreak() {
    register();
    Player ann = player("ann").join();
    script =
        room -> {
          room.set("resigned", true);
          room.members().forEach(room::evict);
        };
    store.unreachable = true;
    ann.call("run");
    long call = ann.number;
    ann.cut();
    store.unreachable = false;
    machine.advance(500);
    ann.resume(Map.of());
    ann.attach();
    ann.say("call", call, List.of("run"), List.of(), 0);
    machine.advance(500);

    assertThat(ann.kinds()).containsExactly("state", "attached", "turn", "ok", "left");
    assertThat(ann.answer(ann.number)).isEqualTo("evicted");
    assertThat(events).containsExactly("left ann");
  }

  @Test
  void deletingARoomEndsItsMembersAndEmptiesIt() {
    register();
    Player ann = player("ann").join();
    ann.call("say", "old");
    ann.call("add");
    run(
        room -> {
          room.delete();
          room.afterCommit(() -> events.add("deleted"));
        });
    assertThat(ann.answer(1)).isEqualTo("deleted");
    assertThat(events).containsExactly("deleted");

    ann.join(Map.of("history", 10));
    assertThat(json(List.of(ann.state("values"), ann.state("posts")))).isEqualTo("[{},[]]");
  }

  @Test
  void aMemberThatMissedMoreThanTheTailStartsAfreshWithThePostsItMissed() {
    register();
    Player ann = player("ann").join();
    ann.cut();
    run(room -> room.post("said", "missed"));
    for (int i = 0; i < 5; i++) {
      run(room -> room.set("big", "x".repeat(600_000)));
    }
    ann.resume(Map.of());
    ann.attach();
    assertThat(ann.kinds()).containsExactly("state", "state");
    assertThat(json(ann.state("posts"))).contains("missed");
  }

  @Test
  void aPositionInADiscardedVersionGetsAReset() {
    register();
    Player ann = player("ann").join();
    ann.call("add");
    ann.say("attach", ++ann.number, Map.of("epoch", "other.1", "seq", 1, "post", 0));
    assertThat(ann.kinds()).containsExactly("state", "turn", "ok", "state");
  }

  @Test
  void aMemberCannotAskForWhatWasSentBeforeItJoined() {
    register();
    run(room -> room.send("whisper", "earlier"));
    Player ann = player("ann").join();
    ann.say("attach", ++ann.number, Map.of("epoch", ann.state("epoch"), "seq", 0, "post", 0));
    assertThat(ann.kinds()).containsExactly("state", "state");
  }

  @Test
  void interceptorsSeeTheRoomAndASlowOneKeepsThePagesCallsInOrder() {
    Promise<Void> database = Promise.promise();
    server.intercept(
        (call, next) -> {
          events.add(
              call.roomType() + " " + call.roomId() + " " + call.path() + " " + call.isJoin());
          if (call.path().equals("read")) {
            throw new NowException("denied", "No");
          }
          call.client().user().put("checked", true);
          return call.path().equals("say")
              ? database.future().compose(v -> next.get())
              : next.get();
        });
    register();
    Player ann = player("ann").join();
    ann.call("say", "first");
    assertThat(ann.call("add")).isEqualTo("pending");
    database.complete();
    machine.settle();

    assertThat(ann.turns().get(0)).contains("first");
    assertThat(ann.answer(ann.number)).isEqualTo(1);
    assertThat(ann.call("read")).isEqualTo("denied");
    assertThat(ann.call("who")).isEqualTo("ann {\"sub\":\"ann\",\"checked\":true}");
    assertThat(events).startsWith("table 1 join true", "table 1 say false");
    assertThat(await(server.room("table", "1").call("who", String.class))).isEqualTo("the server");
  }

  @Test
  void aJoinThatAnInterceptorRefusesNeverReachesTheRoom() {
    server.intercept((call, next) -> Future.failedFuture(new NowException("denied", "No")));
    onJoin = (room, join) -> events.add("onJoin");
    register();
    assertThat(player("ann").join().answer(1)).isEqualTo("denied");
    assertThat(events).isEmpty();
  }

  @Test
  void aReloadKeepsTheSeatAndReplacesThePagesFunctions() {
    onJoin = (room, join) -> events.add("onJoin");
    server.onConnect(client -> events.add("onConnect"));
    register();
    Player ann = player("ann").join();
    ann.write("set", 0, List.of("old"), new ClientFunctionId(1));
    ann.write("set", 0, List.of("name"), "Ann");
    ann.cut();
    ann.heard.clear();
    ann.resume(
        Map.of(
            "reload", true, "writes", List.of(List.of(List.of("fresh"), new ClientFunctionId(9)))));
    ann.join();

    assertThat(ann.welcome.map(1)).containsEntry("reloaded", true).containsEntry("id", ann.id);
    assertThat(ann.heard).map(MessageFields::type).containsSequence("state", "ready", "room");
    assertThat(
            ann.heard
                .get(ann.heard.stream().map(MessageFields::type).toList().indexOf("ready") - 1)
                .map(2))
        .containsOnlyKeys("name", "fresh");
    server.everyone().now().send("fresh");
    machine.settle();
    assertThat(ann.heard).map(MessageFields::type).endsWith("call");
    assertThat(events).containsExactly("onConnect", "onJoin");
  }

  @Test
  void aSeatThatAReloadedPageNeverReturnsToIsFreed() {
    register();
    Player ann = player("ann").join();
    ann.cut();
    ann.resume(Map.of("reload", true));
    machine.advance(62_000);
    assertThat(events).containsExactly("left ann");
    assertThat(ann.isClosed()).isFalse();
  }

  @Test
  void aUserIsAllItsSessionsAndNoGroupThatTheApplicationSees() {
    server.onJoin((group, client) -> events.add(group.name()));
    Player phone = player("ann");
    Player laptop = player("ann");
    Player stranger = player("");
    UserGroup ann = server.user("ann");

    assertThat(await(ann.members())).containsOnly(phone.id, laptop.id);
    assertThat(await(server.client(phone.id)).userId()).isEqualTo("ann");
    assertThat(await(server.client(stranger.id)).userId()).isNull();
    assertThat(await(await(server.client(phone.id)).groups())).isEmpty();
    assertThat(await(server.groupNames())).isEmpty();
    assertThat(events).isEmpty();
    assertThatThrownBy(() -> await(ann.add(stranger.id)))
        .hasFieldOrPropertyWithValue("code", "bad_argument");

    await(ann.kick("Banned"));
    assertThat(List.of(phone, laptop, stranger))
        .map(Player::isClosed)
        .containsExactly(true, true, false);
  }
}
