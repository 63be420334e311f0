package io.nowbridge.sim.world;

import java.util.Map;
import java.util.concurrent.CompletionStage;
import java.util.function.Supplier;
import org.jspecify.annotations.Nullable;

/**
 * A node's view of the rooms' map in the cluster's store, which splits, merges and loses data with
 * it.
 */
public record SimMap(SimNode node) {
  /** The part of the map that holds a key, on this node's side. */
  public Map<String, byte[]> shardOf(String key) {
    return node.store.side.roomShardOf(key).entries;
  }

  /**
   * Runs when the holders of the key answer, or all members without one. It may run twice, and it
   * fails while fewer members than {@link SimWorld#roomQuorum} hold the data.
   */
  public <T> CompletionStage<T> run(@Nullable String key, Supplier<T> operation) {
    return node.store.queryRooms(key, operation);
  }
}
