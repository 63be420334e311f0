package io.nowbridge.impl.link;

import java.util.Map;
import java.util.Set;
import java.util.concurrent.CompletionStage;
import org.jspecify.annotations.Nullable;

/**
 * Who is in the cluster: its processes, and the nodes that have registered among them. No method
 * blocks, and a stage may complete on any thread.
 */
public interface ClusterMembers {
  /** This process among the {@link #members()}. It stays the same when partitions merge. */
  String memberId();

  /** The processes in the cluster now, whether or not they run NowBridge. */
  Set<String> members();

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

  /** Removes a node's registration, and all else that the cluster holds for it. */
  CompletionStage<Void> forget(String node);

  /** Why this process should get no clients, or null. */
  default @Nullable String objection() {
    return null;
  }
}
