package io.nowbridge.impl.room;

import static java.util.concurrent.CompletableFuture.completedStage;
import static org.assertj.core.api.Assertions.assertThat;
import static org.assertj.core.api.Assertions.assertThatThrownBy;

import io.nowbridge.Call;
import io.nowbridge.Client;
import io.nowbridge.NowException;
import io.nowbridge.RoomLogic;
import io.nowbridge.impl.page.FakeSocket;
import io.nowbridge.impl.runtime.HandlerWatchdog;
import io.nowbridge.impl.runtime.HungHandlerBlocklist;
import io.nowbridge.impl.wire.WireJsonWriter;
import io.vertx.core.Future;
import java.time.Duration;
import java.util.ArrayList;
import java.util.HashMap;
import java.util.List;
import java.util.Map;
import java.util.concurrent.CompletionStage;
import org.junit.jupiter.api.Test;

/**
 * Each sort of handler hangs once. The test plays the watchdog's thread from inside the handler.
 */
class HangingHandlersTest extends WithRooms {
  private static final long LONG = 10_000;
  private static final long PAST_SUSPENSION = 11 * 60_000;

  private final Map<String, Long> clusterMarkers = new HashMap<>();
  private int runs;
  private boolean wasLive = true;

  @Test
  void aMethodThatHungIsRefusedByTheNextOwnerUntilTheSuspensionEnds() {
    register();
    script = room -> dieHanging();
    var unused = server.room("table", "1").call("run", Integer.class);
    restart();

    assertThat(await(server.room("table", "1").call("add", Integer.class))).isEqualTo(1);
    assertThat(run(room -> runs++)).isEqualTo("unavailable");
    assertThat(await(server.room("table", "2").call("run", Integer.class))).isEqualTo(1);
    assertThat(runs).as("the hang, and the other room's run").isEqualTo(2);

    machine.advance(PAST_SUSPENSION);
    assertThat(run(room -> {})).isNull();
    assertThat(markersInRoomStore()).isEmpty();
  }

  @Test
  void anOnJoinThatHungRefusesTheNextJoin() {
    register();
    onJoin = (room, join) -> dieHanging();
    player("ada").join();
    restart();

    Player again = player("ada").join();
    assertThat(again.answer(1)).isEqualTo("unavailable");
    assertThat(runs).isEqualTo(1);
  }

  @Test
  void anAlarmThatHungWaitsForTheSuspensionToEndWhileOthersRing() {
    register();
    onAlarm =
        (room, key) -> {
          if (key.equals("bad") && runs == 0) {
            dieHanging();
          }
        };
    run(
        room -> {
          room.schedule("bad", Duration.ofSeconds(1));
          room.schedule("good", Duration.ofSeconds(2));
        });
    machine.advance(1_100);
    restart();

    machine.advance(60_000);
    assertThat(events).containsExactly("alarm good");
    machine.advance(PAST_SUSPENSION);
    assertThat(events).containsExactly("alarm good", "alarm bad");
  }

  @Test
  void aTickThatHungIsSkipped() {
    constructor = room -> room.every(Duration.ofSeconds(1), this::dieHanging);
    register();
    player("ada").join();
    machine.advance(1_100);
    restart();

    Player bob = player("bob").join();
    machine.advance(5_000);
    assertThat(bob.call("add")).hasToString("1");
    assertThat(runs).isEqualTo(1);
  }

  @Test
  void aConstructorThatHungFailsTheRoomsCalls() {
    constructor = room -> dieHanging();
    register();
    var unused = server.room("table", "1").call("read", String.class);
    restart();

    assertThatThrownBy(() -> await(server.room("table", "1").call("add", Integer.class)))
        .isInstanceOfSatisfying(
            NowException.class, e -> assertThat(e.code()).isEqualTo("unavailable"));
    assertThat(runs).isEqualTo(1);
  }

  @Test
  void anOnLeaveThatHungIsSkippedForThatMemberOnly() {
    class Leaving implements RoomLogic {
      @Override
      public void onJoin(Call join) {}

      @Override
      public void onLeave(Client member) {
        events.add(member.userId());
        if ("ada".equals(member.userId())) {
          dieHanging();
        }
      }
    }
    await(server.rooms("table", room -> new Leaving()));
    player("bob").join();
    player("ada").join().say("leave", 2);
    startNode();
    await(server.rooms("table", room -> new Leaving()));

    machine.advance(10_000);
    assertThat(events).containsExactly("ada", "bob");
    assertThat(stat("members")).isZero();
  }

  @Test
  void anAfterCommitThatHangsFailsLivenessUntilItReturns() {
    register();
    run(room -> room.afterCommit(() -> block(LONG)));

    assertThat(wasLive).isFalse();
    watchdog().check(false);
    assertThat(server.live().succeeded()).isTrue();
  }

  @Test
  void aSlowHandlerOnTheOnlyNodeCommitsAndLeavesNoSuspension() {
    register();
    assertThat(run(room -> block(LONG))).isNull();
    assertThat(run(room -> {})).isNull();

    watchdog().check(false);
    assertThat(markersInRoomStore()).isEmpty();
    assertThat(server.ready().succeeded()).isTrue();
  }

  @Test
  void aPauseOfTheWholeProcessIsNotBlamedOnTheHandlerThatWasRunning() {
    register();
    run(
        room -> {
          machine.spend(60_000);
          watchdog().check(false);
          wasLive = server.live().succeeded();
          events.addAll(markersInRoomStore());
        });

    assertThat(wasLive).isTrue();
    assertThat(events).isEmpty();
  }

  @Test
  void aClientWhoseAuthenticationHungIsTurnedAwayByTheNextNode() {
    Runnable setUp =
        () ->
            server.authenticate(
                handshake -> {
                  if ("eve".equals(handshake.auth(String.class))) {
                    dieHanging();
                  }
                  return Future.succeededFuture();
                });
    assertEveGetsNoSecondChance(setUp);
  }

  @Test
  void aClientWhoseOnConnectHungGetsNoSessionOnTheNextNode() {
    assertEveGetsNoSecondChance(() -> server.onConnect(this::hangForEve));
  }

  @Test
  void aClientWhoseFirstJoinHungGetsNoSessionOnTheNextNode() {
    assertEveGetsNoSecondChance(
        () ->
            server
                .onConnect(client -> server.group("lobby").add(client.id()))
                .onJoin((group, client) -> hangForEve(client)));
  }

  @Test
  void aListenerOfLeavesThatHungIsNotRepeatedForThatClient() {
    joinCluster();
    server.group("lobby").onLeave(client -> block(LONG));
    String eve = player("eve").id;
    for (int i = 0; i < 2; i++) {
      await(server.group("lobby").add(eve));
      await(server.group("lobby").remove(eve));
    }
    assertThat(runs).isEqualTo(1);
  }

  @Test
  void aValidatorOrAWatcherThatHungIsNotRepeatedInTheClientsNextSession() {
    joinCluster();
    server.validate("checked", write -> block(LONG)).watch("watched", write -> block(LONG));
    for (String path : List.of("checked", "watched", "checked", "watched")) {
      player("eve").write("set", 0, List.of(path), 1);
      machine.settle();
    }
    assertThat(runs).isEqualTo(2);

    player("bob").write("set", 0, List.of("checked"), 1);
    machine.settle();
    assertThat(runs).isEqualTo(3);
  }

  @Test
  void anInterceptorThatHungFailsThePagesNextCopyOfItsCallForAMinute() {
    joinCluster();
    register();
    Player eve = player("eve").join();
    server.intercept(
        (call, next) -> {
          block(LONG);
          return next.get();
        });
    assertThat(eve.call("add")).hasToString("1");

    assertThat(eve.call("add")).isEqualTo("timeout");
    assertThat(runs).isEqualTo(1);

    check(61_000);
    assertThat(clusterMarkers).isEmpty();
    assertThat(eve.call("add")).hasToString("2");
  }

  @Test
  void aRoomsNextTaskWaitsWhileOneOfItsNameHangs() {
    Runnable setUp =
        () -> {
          joinCluster();
          await(
              server.task(
                  "work",
                  task -> {
                    if (task.arg(0, String.class).equals("hang")) {
                      dieHanging();
                    }
                    events.add(task.arg(0, String.class));
                    return Future.succeededFuture();
                  }));
        };
    setUp.run();
    register();
    script = room -> room.start("work", "hang");
    var unused = server.room("table", "1").call("run", Integer.class);
    restart();
    setUp.run();
    events.clear();

    assertThat(run(room -> room.start("work", "again"))).isNull();
    script = room -> room.start("work", "in another room");
    await(server.room("table", "2").call("run", Integer.class));
    machine.advance(20_000);
    assertThat(events).containsExactly("in another room");

    watchdog().clients.update(Map.of());
    machine.advance(20_000);
    assertThat(events).containsExactly("in another room", "again");
    assertThat(runs).isEqualTo(1);
  }

  @Test
  void aTaskThatAwaitsOnAVirtualThreadDoesNotHang() {
    await(
        server.task(
            "work",
            task -> {
              block(LONG);
              return Future.succeededFuture();
            }));
    register();
    machine.hasVirtualThreads = true;
    run(room -> room.start("work"));
    machine.advance(1_000);

    assertThat(runs).isEqualTo(1);
    assertThat(wasLive).isTrue();
  }

  private void assertEveGetsNoSecondChance(Runnable setUp) {
    joinCluster();
    setUp.run();
    isWelcomed("eve");
    startNode();
    joinCluster();
    setUp.run();

    assertThat(isWelcomed("eve")).isFalse();
    assertThat(isWelcomed("bob")).isTrue();
    assertThat(runs).isEqualTo(1);
  }

  private boolean isWelcomed(String user) {
    List<String> heard = new ArrayList<>();
    new FakeSocket(server.acceptor(), line -> heard.add(line.type()))
        .feed(WireJsonWriter.line("hello", Map.of("v", 1, "auth", user)));
    machine.advance(60);
    return heard.contains("welcome");
  }

  private void hangForEve(Client client) {
    if ("eve".equals(client.userId())) {
      dieHanging();
    }
  }

  private void joinCluster() {
    watchdog()
        .clients
        .shareThrough(
            new HungHandlerBlocklist.Store() {
              @Override
              public CompletionStage<?> renew(String marker) {
                return completedStage(clusterMarkers.merge(marker, 1L, Long::sum));
              }

              @Override
              public CompletionStage<?> remove(String marker) {
                return completedStage(clusterMarkers.remove(marker));
              }
            });
    watchdog().clients.update(clusterMarkers);
  }

  private void block(long millis) {
    runs++;
    check(millis);
    wasLive = server.live().succeeded();
  }

  private void check(long millis) {
    for (long passed = 0; passed < millis; passed += HandlerWatchdog.INTERVAL) {
      watchdog().check(false);
    }
  }

  /** The node is killed while the handler hangs, so nothing that it does later has any effect. */
  private void dieHanging() {
    block(LONG);
    node.infrastructure.nodeContext.guard().stop();
  }

  private void restart() {
    machine.settle();
    assertThat(wasLive).isFalse();
    crash();
    machine.advance(3_000);
  }

  private List<String> markersInRoomStore() {
    return store.beat(server.nodeId()).toCompletableFuture().join().keySet().stream()
        .filter(name -> name.startsWith(HungHandlerBlocklist.PREFIX))
        .toList();
  }

  private HandlerWatchdog watchdog() {
    return node.infrastructure.nodeContext.watchdog();
  }
}
