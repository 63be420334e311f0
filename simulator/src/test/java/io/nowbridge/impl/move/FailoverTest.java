package io.nowbridge.impl.move;

import static org.assertj.core.api.Assertions.assertThat;

import io.nowbridge.NowOptions;
import io.nowbridge.NowServer;
import io.nowbridge.sim.ScriptedCluster;
import io.nowbridge.sim.ScriptedCluster.Guest;
import io.nowbridge.sim.WorkMeter;
import io.nowbridge.sim.world.SimNode;
import io.vertx.core.Future;
import java.util.ArrayList;
import java.util.List;
import java.util.stream.IntStream;
import org.junit.jupiter.api.Test;
import org.junit.jupiter.params.ParameterizedTest;
import org.junit.jupiter.params.provider.ValueSource;

/** What it costs, in counted work, to move a node's many sessions to the others. */
class FailoverTest {
  private static final int CLIENTS = 1_000;
  private static final int GROUPS = 50;
  private static final int MESSAGES = 20;

  @Test
  void aKilledNodesClientsAreRestoredInBatchesOnTheNodesThatTheyReach() {
    try (ScriptedCluster scene = new ScriptedCluster(3)) {
      List<Guest> guests = crowd(scene, CLIENTS);
      WorkMeter meter = new WorkMeter(scene.world);

      scene.nodes.get(0).kill(false);
      assertAllResumeAndHearAll(scene, guests);

      assertThat(count(scene, "recoveries")).containsExactly(CLIENTS / 2, CLIENTS / 2);
      assertThat(meter.lines("give")).isZero();
      assertThat(meter.lines("here")).isEqualTo(2 * CLIENTS);
      assertThat(meter.lines("replay")).isLessThan(CLIENTS / 20);
      assertThat(meter.batches).isLessThan(CLIENTS / 2);
      assertThat(meter.storeOperations()).isLessThan(CLIENTS / 10);
    }
  }

  @Test
  void theSessionsOfAbsentClientsAreDividedAmongTheSurvivors() {
    try (ScriptedCluster scene = new ScriptedCluster(5)) {
      List<Guest> guests = crowd(scene, CLIENTS);
      guests.forEach(guest -> guest.page.link().stayOffline(5_000));
      WorkMeter meter = new WorkMeter(scene.world);

      scene.nodes.get(0).kill(false);
      scene.pass(2_000);

      assertThat(count(scene, "clients"))
          .allSatisfy(share -> assertThat(share).isBetween(CLIENTS / 5, CLIENTS * 3 / 10));
      assertThat(meter.lines("here")).as("one claim of each to each peer").isEqualTo(3 * CLIENTS);
      assertThat(meter.lines("replay")).isLessThan(CLIENTS / 20);
      assertAllResumeAndHearAll(scene, guests);
    }
  }

  @ParameterizedTest(name = "clients return: {0}")
  @ValueSource(booleans = {true, false})
  void aStalledBackupDoesNotMakeSurvivorsAdoptEachOthersClients(boolean clientsReturn) {
    try (ScriptedCluster scene = new ScriptedCluster(3)) {
      List<Guest> guests = crowd(scene, 200);
      guests.forEach(guest -> guest.page.link().stayOffline(clientsReturn ? 0 : 20_000));
      scene.pass(1_000);
      scene.world.faultRates.writeFailurePercent = 100;
      scene.nodes.get(0).kill(false);
      scene.pass(5_000);

      assertThat(count(scene, "clients").stream().mapToInt(n -> n).sum()).isEqualTo(guests.size());
      scene.world.faultRates.clear();
      assertAllResumeAndHearAll(scene, guests);
    }
  }

  @Test
  void aDrainMovesItsClientsInBatches() {
    try (ScriptedCluster scene = new ScriptedCluster(3)) {
      List<Guest> guests = crowd(scene, CLIENTS);
      WorkMeter meter = new WorkMeter(scene.world);

      scene.nodes.get(0).drain();
      assertAllResumeAndHearAll(scene, guests);

      assertThat(count(scene, "clients")).containsExactly(CLIENTS / 2, CLIENTS / 2);
      assertThat(meter.lines("give")).isEqualTo(CLIENTS);
      assertThat(meter.lines("replay")).isLessThan(CLIENTS / 3);
      assertThat(meter.batches).isLessThan(3 * CLIENTS);
      assertThat(meter.storeOperations()).isLessThan(CLIENTS / 4);
    }
  }

  @Test
  void ofClientsThatReturnTogetherOnlyThoseWithAGapAreTold() {
    try (ScriptedCluster scene =
        new ScriptedCluster(3, new NowOptions().setJournalSize(64 * 1024))) {
      List<Guest> guests = crowd(scene, 2 * GROUPS);
      scene.nodes.get(0).kill(false);
      NowServer sender = scene.nodes.get(1).server();
      for (int i = 0; i < 100; i++) {
        sender.group("group 7").now().send("hear", "x".repeat(1_000));
      }
      scene.await(() -> guests.stream().allMatch(guest -> guest.welcomes > 1));

      assertThat(guests)
          .filteredOn(guest -> guest.wasLost)
          .containsExactly(guests.get(7), guests.get(7 + GROUPS));
    }
  }

  @Test
  void aClientThatTwoSurvivorsAdoptAtOnceJoinsOnceAndNeverSeemsToHaveLeft() {
    try (ScriptedCluster scene = new ScriptedCluster(4)) {
      List<Guest> guests = crowd(scene, 200);
      List<String> joined = new ArrayList<>();
      survivors(scene).forEach(n -> n.server().group("late").onJoin(c -> joined.add(c.id())));
      scene.world.faultRates.busLatencyMicros = 40_000;
      for (int i = 0; i < guests.size(); i++) {
        guests.get(i).page.link().stayOffline(i % 2 == 0 ? 60_000 : 7_500 + 10L * i);
      }
      // One client after another puts the division off for as long as it may be.
      for (int i = 0; i < 60; i++) {
        guests.get(2 * i).page.link().stayOffline(150L * i);
      }
      WorkMeter meter = new WorkMeter(scene.world);

      scene.nodes.get(0).kill(false);
      NowServer adder = scene.nodes.get(1).server();
      scene.complete(
          Future.all(guests.stream().map(g -> adder.group("late").add(g.page.id())).toList()));
      scene.pass(3_000);

      assertThat(meter.lines("gone")).isZero();
      assertThat(joined).hasSameSizeAs(guests).doesNotHaveDuplicates();
      assertThat(guests).noneMatch(guest -> guest.wasLost);
    }
  }

  /** Pages in groups on the first node, whose next sockets go to the others in turn. */
  static List<Guest> crowd(ScriptedCluster scene, int size) {
    SimNode first = scene.nodes.get(0);
    List<Guest> guests = IntStream.range(0, size).mapToObj(i -> scene.connect(first)).toList();
    scene.await(() -> guests.stream().allMatch(guest -> guest.page.isReady()));
    List<Future<Void>> joins = new ArrayList<>();
    for (int i = 0; i < size; i++) {
      SimNode next = survivors(scene).get(i % survivors(scene).size());
      guests.get(i).page.link().route(() -> next.verticles().get(0));
      joins.add(first.server().group("group " + i % GROUPS).add(guests.get(i).page.id()));
    }
    scene.complete(Future.all(joins));
    return guests;
  }

  static void assertAllResumeAndHearAll(ScriptedCluster scene, List<Guest> guests) {
    List<String> sent = IntStream.range(0, MESSAGES).mapToObj(i -> "message " + i).toList();
    NowServer sender = scene.nodes.get(1).server();
    for (int i = 0; i < MESSAGES; i++) {
      for (int group = 0; group < GROUPS; group++) {
        sender.group("group " + group).now().send("hear", sent.get(i));
      }
      scene.pass(50);
    }
    scene.await(() -> guests.stream().allMatch(guest -> guest.welcomes > 1));
    scene.pass(100);
    assertThat(guests).allMatch(guest -> !guest.wasLost && guest.heard.equals(sent));
  }

  private static List<SimNode> survivors(ScriptedCluster scene) {
    return scene.nodes.subList(1, scene.nodes.size());
  }

  private static List<Integer> count(ScriptedCluster scene, String name) {
    return survivors(scene).stream().map(node -> node.server().stats().getInteger(name)).toList();
  }
}
