package io.nowbridge.impl.link;

import static org.assertj.core.api.Assertions.assertThat;

import io.nowbridge.sim.ScriptedCluster;
import io.nowbridge.sim.ScriptedCluster.Guest;
import io.nowbridge.sim.world.SimNode;
import io.vertx.core.json.JsonObject;
import java.util.List;
import org.junit.jupiter.api.Test;

class ReopenedLinkTest {
  @Test
  void aSendReachesAMemberThatTheSenderHasYetToHearOf() {
    try (ScriptedCluster scene = new ScriptedCluster(2)) {
      SimNode one = scene.nodes.get(0);
      SimNode other = scene.nodes.get(1);
      one.severBus(other);
      scene.pass(20_000);
      List<Guest> guests = List.of(scene.open(one), scene.open(other));
      scene.complete(one.server().group("red").add(guests.get(0).page.id()));
      scene.complete(other.server().group("red").add(guests.get(1).page.id()));

      // One node has said what the other missed, and still lacks that one's list of clients.
      scene.world.faultRates.busLatencyMicros = 30_000;
      one.mendBus(other);
      for (int i = 0; i < 10_000 && hasSynced(one) == hasSynced(other); i++) {
        scene.pass(1);
      }
      assertThat(hasSynced(one)).isNotEqualTo(hasSynced(other));
      SimNode sender = hasSynced(one) ? other : one;
      sender.server().group("red").now().send("hear", "between");
      scene.pass(1_000);

      assertThat(guests).allSatisfy(guest -> assertThat(guest.heard).containsExactly("between"));
    }
  }

  private static boolean hasSynced(SimNode node) {
    return node.server().stats().getJsonArray("peers").stream()
        .anyMatch(peer -> ((JsonObject) peer).getBoolean("up"));
  }
}
