package io.nowbridge.impl.cluster;

import io.vertx.core.Vertx;
import java.util.Collection;
import java.util.Map;
import java.util.Set;
import java.util.concurrent.CompletionStage;
import org.jspecify.annotations.Nullable;

/**
 * What the bridge needs of a cluster besides its event bus: who is alive, and state that outlives a
 * node. No method blocks, and a stage may complete on any thread.
 */
public interface ClusterStore {
  /** Found with {@link ServiceLoader}. */
  interface Provider {
    /**
     * Opens the store of one application, or returns null for an unknown cluster manager. Blocks.
     */
    @Nullable ClusterStore open(Vertx vertx, String application);
  }

  /** This process among the {@link #members()}. It stays the same when partitions merge. */
  String memberId();

  /** The processes in the cluster now, whether or not they run NowBridge. */
  Set<String> members();

  /** Why this node should not be ready, or null. */
  default @Nullable String objection() {
    return null;
  }

  /**
   * Calls the listener, on any thread, after the members have changed or partitions have merged.
   */
  void onMembersChanged(Runnable listener);

  /**
   * Publishes this process's event-bus address and consumers again if the cluster has forgotten
   * them, which shows at the address given. Completes with whether it had.
   */
  CompletionStage<Boolean> restoreConsumers(String address);

  CompletionStage<Void> register(String node, String description);

  /** The description of each registered node, by its id. */
  CompletionStage<Map<String, String>> registered();

  /**
   * Changes a node's records, completing once another member holds a backup. Removals follow the
   * puts. A node's records are kept together, so that they survive or are lost as one.
   */
  CompletionStage<Void> write(String node, Map<String, byte[]> puts, Collection<String> removals);

  /** The records of a node whose keys start with the prefix. */
  CompletionStage<Map<String, byte[]>> read(String node, String prefix);

  /** Removes a node's records and its registration. */
  CompletionStage<Void> forget(String node);

  /** Releases listeners and threads; the cluster itself stays up. */
  void close();
}
