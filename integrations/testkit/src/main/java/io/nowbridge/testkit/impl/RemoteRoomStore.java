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
    // Only a commit that never arrives makes the next owner run a handler again.
    Executor lostWithNode =
        task ->
            network.execute(
                () -> {
                  if (!node.host.isDead()) {
                    task.run();
                  }
                });
    return Forwarding.of(
        RoomStore.class,
        store,
        (method, forward) -> {
          if (method.getReturnType() != CompletionStage.class) {
            return forward.get();
          }
          boolean isCommit = method.getName().equals("commit");
          if (isCommit) {
            onCommit.run();
          }
          return CompletableFuture.supplyAsync(forward, isCommit ? lostWithNode : network)
              .thenCompose(stage -> (CompletionStage<?>) Objects.requireNonNull(stage))
              .whenCompleteAsync(
                  (result, failure) -> {},
                  reply -> network.execute(() -> node.host.nodeLoop().execute(reply)));
        });
  }
}
