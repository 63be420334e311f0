package io.nowbridge.sim.world;

import java.util.Map;
import java.util.concurrent.CompletionStage;
import java.util.function.Supplier;
import org.jspecify.annotations.Nullable;

/** A node's view of a map in the cluster's store, which splits, merges and loses data with it. */
public record SimMap(SimNode node) {
  /** The part of the map that holds a key, on this node's side. */
  public Map<String, byte[]> shardOf(String key) {
    return node.store.side.shardOf(key).entries;
  }

  /** Runs when the holders of the key answer, or all members without one. It may run twice. */
  public <T> CompletionStage<T> run(@Nullable String key, Supplier<T> operation) {
    return node.store.query(key, operation);
  }
}
