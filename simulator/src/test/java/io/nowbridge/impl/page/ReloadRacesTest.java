package io.nowbridge.impl.page;

import static org.assertj.core.api.Assertions.assertThat;

import io.nowbridge.sim.ScriptedCluster;
import io.nowbridge.sim.ScriptedCluster.Guest;
import io.nowbridge.sim.world.SimNode;
import io.nowbridge.sim.world.SimSocket;
import io.vertx.core.Future;
import java.util.List;
import org.junit.jupiter.api.Test;

/** A page reloads and keeps its session, while something else goes wrong. */
class ReloadRacesTest {
  @Test
  void aStateThatWaitedForTheOldPageDoesNotReplaceTheNewPagesFunctions() {
    try (ScriptedCluster cluster = new ScriptedCluster(1)) {
      SimNode node = cluster.nodes.get(0);
      Guest guest = cluster.open(node);
      reloadAndMissTheWelcome(cluster, guest);
      node.server().everyone().now().send("hear", "between two reloads");

      reload(guest);
      cluster.await(guest.page::isReady);

      assertThat(guest.heard).containsExactly("between two reloads");
    }
  }

  @Test
  void aReloadedPageKeepsItsFunctionsWhenItHasToRepeatItsHello() {
    try (ScriptedCluster cluster = new ScriptedCluster(1)) {
      SimNode node = cluster.nodes.get(0);
      Guest guest = cluster.open(node);
      reloadAndMissTheWelcome(cluster, guest);

      cluster.move(guest, node);

      assertHears(cluster, guest, node);
    }
  }

  @Test
  void aReloadOutlivesTheNodeThatWelcomedIt() {
    try (ScriptedCluster cluster = new ScriptedCluster(2)) {
      Guest guest = cluster.open(cluster.nodes.get(0));
      cluster.world.faultRates.storeLatencyMicros = 600_000;
      reload(guest);
      cluster.await(() -> guest.welcomes > 1);

      cluster.nodes.get(0).kill(false);
      cluster.move(guest, cluster.nodes.get(1));

      assertHears(cluster, guest, cluster.nodes.get(1));
    }
  }

  @Test
  void theLateHelloOfAnEarlierPageDoesNotBringItsFunctionsBack() {
    try (ScriptedCluster cluster = new ScriptedCluster(1)) {
      SimNode node = cluster.nodes.get(0);
      Guest guest = cluster.open(node);
      reloadAndMissTheWelcome(cluster, guest);
      byte[] earlier = guest.page.lastHello();
      reloadAndMissTheWelcome(cluster, guest);

      SimSocket.unread(cluster.world, node.verticles().get(0)).send(earlier);
      cluster.await(guest.page::isReady);
      cluster.pass(3_000);

      assertHears(cluster, guest, node);
    }
  }

  @Test
  void anEarlierHelloOfTheSamePageDoesNotUndoItsLaterWrite() {
    try (ScriptedCluster cluster = new ScriptedCluster(2)) {
      SimNode node = cluster.nodes.get(0);
      Guest guest = cluster.open(node);
      reload(guest);
      guest.page.set(List.of("count"), 1);
      cluster.world.faultRates.storeLatencyMicros = 600_000;
      byte[] earlier = nextHello(cluster, guest);
      guest.page.set(List.of("count"), 2);
      cluster.redirect(guest, node);
      nextHello(cluster, guest);
      cluster.pass(5);

      // It arrives while the later hello waits for the backup.
      SimSocket late = SimSocket.unread(cluster.world, node.verticles().get(0));
      late.send(earlier);
      cluster.pass(10);
      late.cut(true, true);
      cluster.await(guest.page::isReady);
      cluster.pass(3_000);

      assertThat(guest.wasLost).isFalse();
      assertThat(guest.page.get(List.of("count"))).hasToString("2");
    }
  }

  private static byte[] nextHello(ScriptedCluster cluster, Guest guest) {
    byte[] before = guest.page.lastHello();
    // In small steps, so that the hello is still on its way.
    for (int i = 0; i < 10_000 && guest.page.lastHello() == before; i++) {
      cluster.pass(1);
    }
    return guest.page.lastHello();
  }

  private static void reload(Guest guest) {
    guest.page.reload();
    guest.page.define("hear", args -> Future.succeededFuture(guest.heard.add(args.text(0))));
  }

  private static void reloadAndMissTheWelcome(ScriptedCluster cluster, Guest guest) {
    cluster.world.faultRates.pageLatencyMicros = 30_000;
    reload(guest);
    nextHello(cluster, guest);
    guest.page.link().wire().stall(true, 2_000);
    cluster.pass(100);
  }

  private static void assertHears(ScriptedCluster cluster, Guest guest, SimNode node) {
    cluster.pass(100);
    node.server().everyone().now().send("hear", "after the reload");
    cluster.pass(100);
    assertThat(guest.wasLost).isFalse();
    assertThat(guest.heard).isEqualTo(List.of("after the reload"));
  }
}
