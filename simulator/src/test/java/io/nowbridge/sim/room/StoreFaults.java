package io.nowbridge.sim.room;

import io.nowbridge.sim.workload.Workload;
import io.nowbridge.sim.workload.WorkloadContext;
import io.nowbridge.sim.world.SeededRandom;
import io.nowbridge.sim.world.SimMap;
import io.nowbridge.sim.world.SimNode;
import io.nowbridge.sim.world.SimWorld;
import java.util.HashSet;
import java.util.List;
import java.util.Set;
import java.util.concurrent.CompletableFuture;
import java.util.concurrent.CompletionStage;
import java.util.function.Consumer;
import java.util.function.Supplier;
import org.jspecify.annotations.Nullable;

/** The way from the nodes to the rooms' store, which is slow, breaks and loses answers. */
public final class StoreFaults {
  private final WorkloadContext context;
  private final SeededRandom random;
  private final SimWorld world;
  private final boolean inCluster;
  private final Set<SimNode> cutOff = new HashSet<>();
  private int latencyMillis;
  private int failurePercent;

  StoreFaults(WorkloadContext context, boolean inCluster) {
    this.context = context;
    this.world = context.world;
    this.random = world.random;
    this.inCluster = inCluster;
    latencyMillis = random.spread(1, 60);
    failurePercent = random.percent(35) ? random.between(1, 15) : 0;
  }

  /** Now and then the store is slow or out of reach, until the traffic rests. */
  void misbehave(Workload load) {
    world.scheduler.after(
        random.spread(300, 12_000),
        () -> {
          if (context.resting) {
            return;
          }
          int usual = latencyMillis;
          int millis = random.spread(50, 3_000);
          if (random.percent(30)) {
            latencyMillis = random.spread(100, 600);
          } else {
            cutOff.addAll(random.percent(50) ? world.nodes() : List.of(random.pick(world.nodes())));
          }
          List<SimNode> nodes = world.nodes().stream().filter(cutOff::contains).toList();
          world.trace.note("rooms", "TAKE", latencyMillis, "ms to store, and FAIL for", nodes);
          load.burst(millis);
          world.scheduler.after(
              millis,
              () -> {
                world.trace.note("rooms", "ARE STORED as usual");
                latencyMillis = usual;
                cutOff.clear();
                misbehave(load);
              });
        });
  }

  void stopFailing() {
    failurePercent = 0;
  }

  /**
   * Carries an operation to the store and its result back. One that fails may have been applied.
   */
  public <T> CompletionStage<T> run(SimNode node, @Nullable String key, Supplier<T> operation) {
    CompletableFuture<T> result = new CompletableFuture<>();
    Runnable fail = () -> result.completeExceptionally(new IllegalStateException("No answer"));
    Consumer<Runnable> reply = outcome -> travel(() -> node.host.nodeLoop().execute(outcome));
    Supplier<Boolean> fails = () -> cutOff.contains(node) || random.percent(failurePercent);
    travel(
        () -> {
          if (fails.get()) {
            reply.accept(fail);
            return;
          }
          CompletionStage<T> done =
              inCluster
                  ? new SimMap(node).run(key, operation)
                  : CompletableFuture.completedStage(operation.get());
          var unused =
              done.whenComplete(
                  (value, error) ->
                      reply.accept(
                          error != null || fails.get() ? fail : () -> result.complete(value)));
        });
    return result;
  }

  private void travel(Runnable arrival) {
    world.scheduler.after(random.between(latencyMillis / 8, latencyMillis), arrival);
  }
}
