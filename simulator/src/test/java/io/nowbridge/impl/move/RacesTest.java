package io.nowbridge.impl.move;

import static org.assertj.core.api.Assertions.assertThat;

import io.nowbridge.Group;
import io.nowbridge.NowOptions;
import io.nowbridge.sim.ScriptedCluster;
import io.nowbridge.sim.ScriptedCluster.Guest;
import io.nowbridge.sim.world.SimNode;
import io.vertx.core.Future;
import io.vertx.core.Promise;
import java.util.ArrayList;
import java.util.List;
import java.util.stream.IntStream;
import org.junit.jupiter.api.Test;

/**
 * Races that seeds have found, each staged by hand, since what a seed does changes with the code.
 */
class RacesTest {
  @Test
  void aSendReachesWhomItsNodeHadAddedThoughALaterAddCameFirst() {
    try (ScriptedCluster scene = new ScriptedCluster(2)) {
      Group onA = scene.nodes.get(0).server().group("red");
      Guest guest = scene.open(scene.nodes.get(1));
      scene.world.faultRates.busLatencyMicros = 200_000;

      onA.add(guest.page.id());
      onA.now().send("hear", "welcome");
      scene.pass(10);
      scene.complete(scene.nodes.get(1).server().group("red").add(guest.page.id()));
      scene.pass(1_000);

      assertThat(guest.heard).containsExactly("welcome");
    }
  }

  @Test
  void aCallWhoseAnswerDiesWithThePagesNodeHasAnUnknownOutcome() {
    try (ScriptedCluster scene = new ScriptedCluster(2)) {
      SimNode a = scene.nodes.get(0);
      SimNode b = scene.nodes.get(1);
      Guest guest = scene.open(a);
      Promise<Object> answer = Promise.promise();
      guest.page.define("ask", args -> answer.future());
      scene.pass(100);
      Future<Object> call =
          b.server()
              .client(guest.page.id())
              .compose(client -> client.now().call("ask", Object.class));
      scene.pass(100);

      a.severBus(b);
      answer.complete("yes");
      // The backup counts the answer as received along with this write, so it is not sent again.
      guest.page.set(List.of("answered"), true);
      scene.pass(100);
      a.kill(false);
      scene.move(guest, b);

      scene.await(call::isComplete);
      assertThat(call.cause()).hasFieldOrPropertyWithValue("code", "outcome_unknown");
    }
  }

  @Test
  void aReplayedJoinDoesNotTakeAVariableBackInTime() {
    try (ScriptedCluster scene = new ScriptedCluster(3)) {
      Guest guest = scene.open(scene.nodes.get(0));
      List<Integer> seen = new ArrayList<>();
      guest.page.define(
          "look",
          args -> {
            seen.add(guest.page.get(List.of("price")) instanceof Number n ? n.intValue() : 0);
            return Future.succeededFuture();
          });
      scene.pass(100);
      guest.page.link().wire().stall(true, 10_000);
      Group red = scene.nodes.get(1).server().group("red");
      scene.complete(red.add(guest.page.id()));
      for (int price = 1; price <= 5; price++) {
        red.now().send("look");
        scene.complete(red.now().set("price", price));
      }

      scene.nodes.get(0).kill(false);
      scene.move(guest, scene.nodes.get(2));
      scene.pass(100);

      assertThat(seen).hasSize(5).isSorted();
      assertThat(guest.page.get(List.of("price"))).hasToString("5");
    }
  }

  @Test
  void aWriteThatANewNodePassesOnDoesNotOvertakeAnEarlierSend() {
    try (ScriptedCluster scene = new ScriptedCluster(2)) {
      Guest guest = passOnAWriteThatIsHeldUp(scene);
      assertThat(guest.page.get(List.of("topic"))).isNull();

      scene.nodes.get(0).mendBus(scene.nodes.get(1));
      scene.await(() -> "second".equals(guest.page.get(List.of("topic"))));
      assertThat(guest.heard).containsExactly("first");
    }
  }

  @Test
  void aWriteThatANewNodePassesOnArrivesThoughItsOwnLinkNeverBringsIt() {
    try (ScriptedCluster scene = new ScriptedCluster(2)) {
      Guest guest = passOnAWriteThatIsHeldUp(scene);

      scene.await(() -> "second".equals(guest.page.get(List.of("topic"))));
    }
  }

  /** The second node meets a third, which has a write of the first that the second still lacks. */
  private static Guest passOnAWriteThatIsHeldUp(ScriptedCluster scene) {
    SimNode a = scene.nodes.get(0);
    SimNode b = scene.nodes.get(1);
    Guest guest = scene.open(b);
    a.severBus(b);
    a.server().everyone().now().send("hear", "first");
    a.server().everyone().now().set("topic", "second");
    SimNode c = scene.startNode();
    c.severBus(b);
    scene.pass(1_000);
    c.mendBus(b);
    scene.pass(1_000);
    return guest;
  }

  @Test
  void aRemoveCompletesOnlyWhenEarlierSendsAreSafeEvenIfItsClientLeaves() {
    try (ScriptedCluster scene = new ScriptedCluster(2)) {
      SimNode a = scene.nodes.get(0);
      Guest leaver = scene.open(a);
      Guest listener = scene.open(scene.nodes.get(1));
      scene.world.partition(List.of(a));

      a.server().everyone().now().send("hear", "last words");
      Future<Void> removed = a.server().group("red").remove(leaver.page.id());
      leaver.page.close();
      scene.pass(1_000);
      assertThat(removed.isComplete()).isFalse();

      scene.world.heal();
      scene.complete(removed);
      a.kill(false);
      scene.pass(100);
      assertThat(listener.heard).containsExactly("last words");
    }
  }

  @Test
  void aKickHoldsThoughItsSessionHadJustEnded() {
    try (ScriptedCluster scene = new ScriptedCluster(2, new NowOptions().setResumeWindow(100))) {
      SimNode a = scene.nodes.get(0);
      Guest guest = scene.open(a);
      a.server().onDisconnect(client -> client.kick("Go"));

      guest.page.link().wire().cut(false, true);
      scene.pass(1_000);
      scene.redirect(guest, scene.nodes.get(1));

      scene.await(() -> guest.page.isClosed() || guest.wasLost);
      assertThat(guest.wasLost).isFalse();
    }
  }

  @Test
  void aClientIsReachedAndStaysListedWhileAThirdNodeTakesItForAnOrphan() {
    try (ScriptedCluster scene = new ScriptedCluster(3)) {
      List<Guest> guests = scene.nodes.stream().limit(2).map(scene::open).toList();
      Group red = scene.nodes.get(2).server().group("red");
      scene.complete(red.add(guests.get(0).page.id()));
      scene.nodes.get(0).severBus(scene.nodes.get(1));

      scene.pass(15_000);
      red.now().send("hear", "disputed");
      scene.pass(45_000);
      red.now().send("hear", "settled");
      scene.pass(1_000);

      assertThat(guests.get(0).heard).containsExactly("disputed", "settled");
    }
  }

  @Test
  void aClientIsToldOfWhatACutOffNodeHadSentButNotBackedUp() {
    try (ScriptedCluster scene = new ScriptedCluster(2)) {
      SimNode a = scene.nodes.get(0);
      Guest guest = scene.open(a);
      guest.page.link().stayOffline(1_000);
      scene.redirect(guest, scene.nodes.get(1));
      scene.world.faultRates.storeLatencyMicros = 2_000_000;
      a.server().everyone().now().send("hear", "only on the link");
      scene.pass(10);
      scene.world.partition(List.of(a));
      scene.world.faultRates.storeLatencyMicros = 1_000;
      scene.await(guest.page::isReady);
      assertThat(guest.heard).isEmpty();
      assertThat(guest.wasLost).isFalse();

      scene.world.heal();

      scene.await(() -> guest.wasLost);
    }
  }

  @Test
  void aNodeThatGoesBeforeItsLinkIsUpStillHasItsBackupReadAndRemoved() {
    try (ScriptedCluster scene = new ScriptedCluster(1)) {
      SimNode old = scene.nodes.get(0);
      String id = old.server().nodeId();
      scene.startNode().severBus(old);
      scene.pass(1_000);

      old.kill(false);

      scene.pass(10_000);
      scene.await(() -> scene.world.storedKeys().stream().noneMatch(key -> key.contains(id)));
    }
  }

  @Test
  void aClientThatMovedAndLeftIsForgottenByANodeThatNeverHeardOfTheMove() {
    try (ScriptedCluster scene = new ScriptedCluster(2)) {
      Guest guest = scene.open(scene.nodes.get(0));
      SimNode newcomer = scene.startNode();
      newcomer.severBus(scene.nodes.get(1));
      scene.await(newcomer::isOpen);

      scene.move(guest, scene.nodes.get(1));
      guest.page.close();

      scene.await(() -> newcomer.server().stats().getInteger("clusterClients") == 0);
    }
  }

  @Test
  void aDrainWaitsForTheClientsOfADeadNodeThatNoOtherNodeHasMet() {
    try (ScriptedCluster scene = new ScriptedCluster(2)) {
      SimNode a = scene.nodes.get(0);
      SimNode b = scene.nodes.get(1);
      Guest guest = scene.open(a);
      // Several, so that one of them is ahead of B in the order of adoption.
      List<SimNode> newcomers = IntStream.range(0, 5).mapToObj(i -> scene.startNode()).toList();
      newcomers.forEach(a::severBus);
      scene.pass(100);
      a.kill(false);
      scene.await(scene.world::isHealthy);

      b.drain();
      scene.await(b.host::isDead);
      scene.move(guest, newcomers.get(0));

      assertThat(guest.wasLost).isFalse();
    }
  }

  @Test
  void aMessageFromACutOffNodeIsNotRepeatedWhenItsClientMovesAfterTheHealing() {
    try (ScriptedCluster scene = new ScriptedCluster(3)) {
      SimNode a = scene.nodes.get(0);
      SimNode b = scene.nodes.get(1);
      SimNode c = scene.nodes.get(2);
      Guest guest = scene.open(a);
      scene.world.partition(List.of(a));
      a.server().everyone().now().send("hear", "once");
      scene.await(() -> !guest.heard.isEmpty());
      scene.move(guest, b);

      a.severBus(b);
      scene.world.heal();
      scene.await(() -> c.inTouchWith().contains(a));
      scene.move(guest, c);

      assertThat(guest.wasLost).isFalse();
      assertThat(guest.heard).containsExactly("once");
    }
  }

  @Test
  void aDrainWaitsForASessionThatItsNodeHasAskedFor() {
    IntStream.range(0, 40).forEach(step -> drainWhileASessionComes(step * 3));
  }

  private static void drainWhileASessionComes(int afterMillis) {
    try (ScriptedCluster scene = new ScriptedCluster(2)) {
      SimNode a = scene.nodes.get(0);
      SimNode b = scene.nodes.get(1);
      a.server().everyone().now().define("never", call -> Promise.promise().future());
      Guest guest = scene.open(a);
      Future<Object> running = guest.page.call(List.of("never"));
      scene.pass(100);
      scene.world.faultRates.busLatencyMicros = 30_000;
      scene.world.faultRates.storeLatencyMicros = 100_000;

      scene.redirect(guest, b);
      scene.pass(afterMillis);
      b.drain();
      scene.await(b.host::isDead);
      scene.move(guest, a);

      assertThat(running.isComplete()).as("the call is still running").isFalse();
    }
  }
}
