package io.nowbridge.impl.session;

import static org.assertj.core.api.Assertions.assertThat;

import io.nowbridge.Namespace;
import io.nowbridge.NowOptions;
import io.nowbridge.sim.ScriptedCluster;
import io.nowbridge.sim.ScriptedCluster.Guest;
import io.nowbridge.sim.world.SimNode;
import io.vertx.core.Future;
import java.util.ArrayList;
import java.util.List;
import org.junit.jupiter.api.AfterEach;
import org.junit.jupiter.api.Test;
import org.junit.jupiter.params.ParameterizedTest;
import org.junit.jupiter.params.provider.ValueSource;

/** A server writes a thousand times a second, to a page that does not keep up. */
class HotValuesTest {
  private static final int KEYS = 3;

  private final ScriptedCluster scene =
      new ScriptedCluster(3, new NowOptions().setLatestOnly(List.of("prices")));
  private final SimNode home = scene.nodes.get(0);
  private final SimNode writer = scene.nodes.get(1);
  private final Guest guest = scene.open(home);
  private final Namespace now = writer.verticles().get(0).server().everyone().now();
  private int last;

  @AfterEach
  void close() {
    scene.close();
  }

  @Test
  void aPageThatIsBehindGetsTheLatestValueAndFewOthers() {
    long before = backlog();
    guest.page.link().wire().stall(true, 3_000);
    write("prices", 2_000);
    assertThat(backlog() - before).isLessThan(10_000);
    awaitLatest("prices");
  }

  @Test
  void otherVariablesStillGoStepByStep() {
    long before = backlog();
    guest.page.link().wire().stall(true, 3_000);
    write("log", 2_000);
    assertThat(backlog() - before).isGreaterThan(100_000);
    awaitLatest("log");
  }

  @Test
  void aCallSeesTheValuesThatWereWrittenBeforeIt() {
    List<Guest> guests = new ArrayList<>(List.of(guest));
    List<Object> seen = new ArrayList<>();
    while (guests.size() < 6) {
      guests.add(scene.open(home));
    }
    guest.page.define(
        "look",
        args -> {
          seen.add(guest.page.get(List.of("prices", "k0")));
          return Future.succeededFuture();
        });
    scene.pass(100);
    guest.page.link().wire().stall(true, 3_000);
    for (int round = 0; round < 3; round++) {
      write("prices", 300);
      now.send("look");
    }
    scene.await(() -> seen.size() == 3);
    assertThat(seen).map(Object::toString).containsExactly("300", "600", "900");
  }

  @Test
  void aPagesOwnLaterWriteIsNotUndoneByOneThatWaited() {
    guest.page.link().wire().stall(true, 1_000);
    write("prices", 300);
    scene.pass(100);
    guest.page.set(List.of("prices", "k0"), "mine");
    scene.pass(3_000);
    assertThat(guest.page.get(List.of("prices", "k0"))).isEqualTo("mine");
  }

  @ParameterizedTest
  @ValueSource(strings = {"returns", "moves", "outlives its node"})
  void theLatestValueArrivesWhenThePage(String event) {
    guest.page.link().wire().stall(true, 10_000);
    write("prices", 600);
    scene.pass(100);
    if (event.equals("outlives its node")) {
      home.kill(false);
    }
    scene.move(guest, event.equals("returns") ? home : scene.nodes.get(2));
    awaitLatest("prices");
    assertThat(guest.wasLost).isFalse();
  }

  private void write(String variable, int times) {
    for (int i = 0; i < times; i++) {
      last++;
      now.set(variable + ".k" + last % KEYS, last);
      scene.pass(1);
    }
  }

  /** Within less than a heartbeat after the stall, which would also bring it. */
  private void awaitLatest(String variable) {
    scene.pass(1_200);
    for (int value = last - KEYS + 1; value <= last; value++) {
      assertThat(guest.page.get(List.of(variable, "k" + value % KEYS))).hasToString("" + value);
    }
  }

  /** What the page's node holds for it, which is all that it has not acknowledged. */
  private long backlog() {
    return home.verticles().get(0).server().stats().getLong("backlog");
  }
}
