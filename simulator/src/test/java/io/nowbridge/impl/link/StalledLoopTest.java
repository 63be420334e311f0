package io.nowbridge.impl.link;

import static org.assertj.core.api.Assertions.assertThat;

import io.nowbridge.Namespace;
import io.nowbridge.sim.ScriptedCluster;
import io.nowbridge.sim.ScriptedCluster.Guest;
import io.nowbridge.sim.world.SimVerticle;
import io.vertx.core.Future;
import org.junit.jupiter.api.Test;

/** A loop sends and backs up what it has issued, but the node does not depend on it for that. */
class StalledLoopTest {
  @Test
  void aLoopThatStallsAfterAWriteHoldsUpNeitherTheLinksNorTheBackup() {
    try (ScriptedCluster scene = new ScriptedCluster(2)) {
      Guest guest = scene.open(scene.nodes.get(1));
      SimVerticle stalling = scene.nodes.get(0).verticles().get(0);
      Namespace now = stalling.server().everyone().now();
      stalling
          .loop()
          .execute(
              () -> {
                now.send("hear", "first");
                var unused = now.set("topic", "owls");
                stalling.stall(30_000);
              });
      scene.pass(1_000);
      assertThat(guest.heard).containsExactly("first");

      now.send("hear", "second");
      Future<Void> written = now.set("topic", "larks");
      scene.pass(1_000);
      assertThat(written.succeeded()).isTrue();

      scene.pass(20_000);
      assertThat(guest.heard).containsExactly("first", "second");
      assertThat(scene.world.isHealthy()).isTrue();
    }
  }
}
