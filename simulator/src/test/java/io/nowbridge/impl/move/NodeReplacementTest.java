package io.nowbridge.impl.move;

import static org.assertj.core.api.Assertions.assertThat;

import io.nowbridge.NowOptions;
import io.nowbridge.impl.session.Session;
import io.nowbridge.impl.session.Sessions;
import io.nowbridge.sim.ScriptedCluster;
import io.nowbridge.sim.ScriptedCluster.Guest;
import io.nowbridge.sim.world.SimNode;
import io.vertx.core.Future;
import java.util.ArrayList;
import java.util.List;
import java.util.stream.IntStream;
import org.junit.jupiter.api.Test;

/** Nodes die and new ones start, one at a time. Seeds found each of these races. */
class NodeReplacementTest {
  @Test
  void absentClientsOutliveBothOldNodesIfEachKillWaitsForReadiness() {
    try (ScriptedCluster cluster = new ScriptedCluster(2)) {
      List<Guest> guests = killWithAbsentClients(cluster, cluster.nodes.get(0));
      SimNode newcomer = cluster.startNode();
      cluster.await(cluster.world::isHealthy);

      cluster.nodes.get(1).kill(false);

      assertAllResume(cluster, guests, newcomer);
    }
  }

  @Test
  void absentClientsOutliveTheNodeThatHasJustAdoptedThem() {
    try (ScriptedCluster cluster = new ScriptedCluster(3)) {
      SimNode adopter = cluster.nodes.get(1);
      List<Guest> guests = killWithAbsentClients(cluster, cluster.nodes.get(0));
      List<Session> adopted = new ArrayList<>();
      adopter.observeSessions(
          new Sessions.Observer() {
            @Override
            public void installed(Session session) {
              adopted.add(session);
            }
          });
      cluster.world.faultRates.storeLatencyMicros = 600_000;
      cluster.await(() -> !adopted.isEmpty());
      cluster.pass(20);
      assertThat(cluster.world.isHealthy()).isTrue();

      adopter.kill(false);

      assertAllResume(cluster, guests, cluster.nodes.get(2));
    }
  }

  @Test
  void aNewNodeDoesNotAdoptAClientThatMovedAndLeftBeforeItHeardOfTheMove() {
    List<String> disconnected = new ArrayList<>();
    SimNode.Application application =
        verticle ->
            Future.succeededFuture(verticle.server().onDisconnect(it -> disconnected.add(it.id())));
    try (ScriptedCluster cluster = new ScriptedCluster(2, new NowOptions(), application)) {
      SimNode first = cluster.nodes.get(0);
      SimNode second = cluster.nodes.get(1);
      Guest guest = cluster.open(first);
      SimNode newcomer = cluster.startNode();
      newcomer.severBus(second);
      cluster.await(() -> first.inTouchWith().contains(newcomer));
      cluster.move(guest, second);
      guest.page.close();
      cluster.await(() -> !disconnected.isEmpty());

      newcomer.mendBus(second);
      first.drain();
      cluster.await(newcomer::isOpen);
      cluster.pass(2 * new NowOptions().getResumeWindow());

      assertThat(disconnected).hasSize(1);
    }
  }

  @Test
  void aDeadNodesWriteThatASurvivorPassesOnDoesNotOvertakeAnEarlierSend() {
    IntStream.range(0, 8).forEach(step -> recoverASendAndAWrite(100 + 70 * step));
  }

  /** The delay varies which survivor is the first to have read the backup. */
  private static void recoverASendAndAWrite(int killAfter) {
    try (ScriptedCluster cluster = new ScriptedCluster(3)) {
      SimNode sender = cluster.nodes.get(0);
      Guest guest = cluster.open(cluster.nodes.get(1));
      List<Object> topics = new ArrayList<>();
      guest.page.define(
          "look", args -> Future.succeededFuture(topics.add(guest.page.get(List.of("topic")))));
      cluster.complete(sender.server().everyone().now().set("topic", "old"));
      cluster.pass(100);
      sender.severBus(cluster.nodes.get(1));
      sender.server().everyone().now().send("look");
      sender.server().everyone().now().set("topic", "new");
      cluster.pass(killAfter);
      cluster.world.faultRates.storeLatencyMicros = 600_000;

      sender.kill(false);

      cluster.await(() -> !topics.isEmpty() && "new".equals(guest.page.get(List.of("topic"))));
      assertThat(topics).containsExactly("old");
    }
  }

  /** There are several clients, so that each survivor is the first in line for some. */
  private static List<Guest> killWithAbsentClients(ScriptedCluster cluster, SimNode node) {
    List<Guest> guests = IntStream.range(0, 8).mapToObj(i -> cluster.open(node)).toList();
    guests.forEach(guest -> guest.page.link().stayOffline(10_000));
    node.kill(false);
    cluster.await(() -> !cluster.nodes.get(1).inTouchWith().contains(node));
    return guests;
  }

  private static void assertAllResume(ScriptedCluster cluster, List<Guest> guests, SimNode node) {
    guests.forEach(guest -> cluster.move(guest, node));
    assertThat(guests).noneMatch(guest -> guest.wasLost);
  }
}
