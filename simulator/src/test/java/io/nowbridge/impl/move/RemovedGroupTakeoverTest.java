package io.nowbridge.impl.move;

import static org.assertj.core.api.Assertions.assertThat;

import io.nowbridge.Group;
import io.nowbridge.sim.ScriptedCluster;
import io.nowbridge.sim.ScriptedCluster.Guest;
import io.nowbridge.sim.world.SimNode;
import io.vertx.core.Future;
import java.util.List;
import org.junit.jupiter.api.Test;
import org.junit.jupiter.params.ParameterizedTest;
import org.junit.jupiter.params.provider.ValueSource;

/** A survivor replays recent entries to the sessions that it adopts, a group's removal included. */
class RemovedGroupTakeoverTest {
  @ParameterizedTest(name = "removed on node {0}")
  @ValueSource(ints = {0, 2})
  void aClientThatJoinedAfterTheRemovalStaysAMember(int remover) {
    try (ScriptedCluster scene = new ScriptedCluster(3)) {
      SimNode holder = scene.nodes.get(0);
      SimNode adder = scene.nodes.get(1);
      Guest guest = scene.open(holder);
      Group red = adder.server().group("red");

      // The add is issued first, and reaches the client's node second.
      adder.severBus(holder);
      Future<?> added = red.add(guest.page.id());
      scene.pass(10);
      Future<?> removed = scene.nodes.get(remover).server().removeGroup("red");
      scene.pass(100);
      adder.mendBus(holder);
      scene.complete(Future.all(added, removed));
      red.now().send("hear", "before");
      scene.await(() -> !guest.heard.isEmpty());

      holder.kill(false);
      scene.move(guest, scene.nodes.get(2));
      red.now().send("hear", "after");
      scene.pass(1_000);

      assertThat(guest.wasLost).isFalse();
      assertThat(guest.heard).containsExactly("before", "after");
    }
  }

  @Test
  void aRemovalThatTheDeadNodeNeverHadStillTakesEffect() {
    try (ScriptedCluster scene = new ScriptedCluster(2)) {
      SimNode holder = scene.nodes.get(0);
      SimNode survivor = scene.nodes.get(1);
      Guest guest = scene.open(holder);
      Group red = survivor.server().group("red");
      scene.complete(red.add(guest.page.id()));

      survivor.severBus(holder);
      Future<?> removed = survivor.server().removeGroup("red");
      scene.pass(10);
      // This makes the backup later than the removal.
      guest.page.set(List.of("mood"), "fine");
      scene.pass(500);
      holder.kill(false);
      scene.move(guest, survivor);
      scene.complete(removed);
      red.now().send("hear", "after");
      scene.pass(1_000);

      assertThat(guest.wasLost).isFalse();
      assertThat(guest.heard).isEmpty();
    }
  }
}
