package io.nowbridge.testkit.impl;

import io.nowbridge.impl.store.RoomStore;
import io.nowbridge.sim.world.SimNode;
import io.nowbridge.sim.world.SimWorld;
import java.util.Objects;
import java.util.concurrent.CompletableFuture;
import java.util.concurrent.CompletionStage;
import java.util.concurrent.Executor;

/**
 * Puts a network between a node and the store, so that the node can die with a commit under way.
 */
final class RemoteRoomStore {
  private RemoteRoomStore() {}

  /** {@code onCommit} runs as each commit leaves the node. */
  @SuppressWarnings("FutureReturnValueIgnored") // The proxy returns it to the node.
  static RoomStore connect(
      SimWorld world, SimNode node, RoomStore store, int latencyMillis, Runnable onCommit) {
    Executor network = task -> world.scheduler.after(world.random.between(1, latencyMillis), task);
    return Forwarding.of(
        RoomStore.class,
        store,
        (method, forward) -> {
          if (method.getReturnType() != CompletionStage.class) {
            return forward.get();
          }
          if (method.getName().equals("commit")) {
            onCommit.run();
          }
          return CompletableFuture.supplyAsync(forward, network)
              .thenCompose(stage -> (CompletionStage<?>) Objects.requireNonNull(stage))
              .whenCompleteAsync(
                  (result, failure) -> {},
                  reply -> network.execute(() -> node.host.nodeLoop().execute(reply)));
        });
  }
}
