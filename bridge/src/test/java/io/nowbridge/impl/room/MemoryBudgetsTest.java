package io.nowbridge.impl.room;

import static org.assertj.core.api.Assertions.assertThat;
import static org.assertj.core.api.Assertions.assertThatThrownBy;

import io.micrometer.core.instrument.MeterRegistry;
import io.micrometer.core.instrument.simple.SimpleMeterRegistry;
import io.nowbridge.ClientNamespace;
import io.nowbridge.NowFunction;
import io.nowbridge.NowMetrics;
import io.vertx.core.Future;
import java.util.List;
import java.util.function.IntFunction;
import org.junit.jupiter.api.Test;

/** What the application keeps for its pages outside rooms stays within the node's budgets. */
class MemoryBudgetsTest extends WithRooms {
  private static final long LIMIT = 100_000;
  private static final String TEXT = "x".repeat(10_000);

  private long used(String budget) {
    return server.stats().getJsonObject("memory").getJsonObject(budget).getLong("bytes");
  }

  private int countUntilRefused(String option, IntFunction<Future<?>> step) {
    for (int i = 0; i < 5_000; i++) {
      Future<?> result = step.apply(i);
      machine.settle();
      if (result.failed()) {
        assertThat(result.cause())
            .hasFieldOrPropertyWithValue("code", "overloaded")
            .hasMessageContaining(option);
        return i;
      }
    }
    throw new AssertionError("Nothing was refused");
  }

  @Test
  void variablesOfGroupsAreBoundedAndCanBeReplacedAndRemovedWhenFull() {
    nodeOptions.setMaxGroupMemory(LIMIT);
    int groups =
        countUntilRefused("maxGroupMemory", i -> server.group("g" + i).now().set("a.b", TEXT));
    assertThat(groups).isBetween(7, 9);

    MeterRegistry registry = new SimpleMeterRegistry();
    new NowMetrics(server).bindTo(registry);
    assertThat(registry.get("nowbridge.memory.used").tag("budget", "groups").gauge().value())
        .isEqualTo((double) used("groups"));
    assertThat(
            registry
                .get("nowbridge.memory.refusals")
                .tag("budget", "groups")
                .functionCounter()
                .count())
        .isOne();

    await(server.group("g0").now().set("a.b", "y".repeat(10_000)));
    for (int i = 0; i < groups; i++) {
      await(i % 2 == 0 ? server.removeGroup("g" + i) : server.group("g" + i).now().remove("a"));
    }
    machine.advance(1_000);
    assertThat(used("groups")).isZero();
  }

  @Test
  void membershipsAreBoundedAndEndWithTheirSession() {
    nodeOptions.setMaxGroupMemory(LIMIT);
    Player ann = player("ann");
    assertThat(countUntilRefused("maxGroupMemory", i -> server.group("g" + i).add(ann.id)))
        .isBetween(100, 200);
    await(server.group("g0").add(ann.id));
    await(server.group("g0").remove(ann.id));
    await(server.group("gx").add(ann.id));
    ann.write("bye");
    machine.advance(1_000);
    assertThat(used("groups")).isZero();
  }

  @Test
  void variablesThatTheServerSetsOnAClientCountToo() {
    nodeOptions.setMaxGroupMemory(LIMIT);
    Player ann = player("ann");
    ClientNamespace own = await(server.client(ann.id)).now();
    assertThat(countUntilRefused("maxGroupMemory", i -> own.set("k" + i, TEXT))).isEqualTo(9);
    machine.advance(1_000);
    assertThatThrownBy(() -> await(own.set("more", TEXT))).hasMessageContaining("maxGroupMemory");
    ann.write("bye");
    machine.advance(1_000);
    assertThat(used("groups")).isZero();
  }

  @Test
  void callbacksAreBoundedUntilTheyExpire() {
    nodeOptions.setMaxCallbackMemory(LIMIT);
    ClientNamespace own = await(server.client(player("ann").id)).now();
    IntFunction<Future<?>> pass =
        i ->
            own.call("missing", Object.class, List.of((NowFunction) call -> i))
                .recover(
                    e ->
                        e.getMessage().contains("no function")
                            ? Future.succeededFuture()
                            : Future.failedFuture(e));
    assertThat(countUntilRefused("maxCallbackMemory", pass)).isBetween(300, 1_000);
    machine.advance(nodeOptions.getClosureTimeout() + 1_000);
    assertThat(used("callbacks")).isZero();
  }
}
