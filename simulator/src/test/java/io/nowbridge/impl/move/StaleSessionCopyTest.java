package io.nowbridge.impl.move;

import static org.assertj.core.api.Assertions.assertThat;

import io.nowbridge.Client;
import io.nowbridge.NowOptions;
import io.nowbridge.impl.session.Session;
import io.nowbridge.impl.session.Sessions;
import io.nowbridge.sim.ScriptedCluster;
import io.nowbridge.sim.ScriptedCluster.Guest;
import io.nowbridge.sim.world.SimNode;
import io.vertx.core.Future;
import java.util.List;
import java.util.concurrent.atomic.AtomicInteger;
import org.junit.jupiter.api.Test;

/** A page never goes on with a copy of its session that is behind the one that it last used. */
class StaleSessionCopyTest {
  @Test
  void aPageThatWentOnElsewhereIsToldWhenItReturnsToTheOldCopyOfItsSession() {
    try (ScriptedCluster scene = new ScriptedCluster(3)) {
      SimNode a = scene.nodes.get(0);
      Guest guest = scene.open(a);
      scene.world.partition(List.of(a));
      scene.move(guest, scene.nodes.get(1));
      assertThat(guest.wasLost).isFalse();

      for (int i = 0; i < 20; i++) {
        a.server().everyone().now().send("hear", "from A");
      }
      scene.move(guest, a);

      assertThat(guest.wasLost).isTrue();
    }
  }

  @Test
  void aPageThatWasTakenBackIsToldWhenItReturnsToTheCopyThatWasHandedOver() {
    try (ScriptedCluster scene = new ScriptedCluster(2)) {
      SimNode a = scene.nodes.get(0);
      SimNode b = scene.nodes.get(1);
      AtomicInteger payments = new AtomicInteger();
      for (SimNode node : scene.nodes) {
        scene.complete(
            node.server().everyone().now().define("pay", call -> payments.incrementAndGet()));
      }
      Guest guest = scene.open(a);
      b.observeSessions(
          new Sessions.Observer() {
            @Override
            public void installed(Session session) {
              b.host.freeze();
            }
          });
      scene.redirect(guest, b);
      scene.await(() -> !b.host.isRunning());
      scene.move(guest, a);
      scene.complete(guest.page.call(List.of("pay")));

      scene.world.partition(List.of(a));
      b.host.thaw();
      for (int i = 0; i < 20; i++) {
        b.server().everyone().now().send("hear", "from B");
      }
      scene.redirect(guest, b);
      scene.await(() -> guest.wasLost || payments.get() > 1);

      assertThat(payments).hasValue(1);
    }
  }

  @Test
  void aThawedNodeDoesNotReviveASessionFromItsStaleCopyOfTheStore() {

    try (ScriptedCluster scene =
        new ScriptedCluster(2, new NowOptions().setHeartbeatInterval(200))) {
      SimNode a = scene.nodes.get(0);
      SimNode b = scene.nodes.get(1);

      Guest guest = scene.open(b);
      a.host.freeze();
      scene.await(() -> b.server().stats().getJsonArray("peers").isEmpty());
      guest.page.set(List.of("count"), 1);
      scene.pass(1_000);

      a.host.thaw();
      scene.pass(10);
      scene.world.partition(List.of(a));
      scene.move(guest, a);

      Future<Client> client = a.server().client(guest.page.id());
      scene.complete(client);
      assertThat(client.result().now().get("count", Integer.class)).isEqualTo(1);
    }
  }
}
