package io.nowbridge.impl.store;

import io.nowbridge.impl.link.ClusterMembers;
import java.util.Collection;
import java.util.Map;
import java.util.concurrent.CompletionStage;
import org.jspecify.annotations.Nullable;

/** What the bridge needs of a cluster besides its bus: who is alive, and what outlives a node. */
public interface ClusterStore extends ClusterMembers {
  /**
   * Changes a node's records, completing once another member holds a backup. Removals follow the
   * puts. A node's records are kept together, so that they survive or are lost as one. A write that
   * fails may have taken effect, wholly or in part.
   */
  CompletionStage<Void> write(String node, Map<String, byte[]> puts, Collection<String> removals);

  /** The records of a node whose keys start with the prefix. */
  CompletionStage<Map<String, byte[]>> read(String node, String prefix);

  /** Why this process has left the cluster for good and must be restarted, or null. */
  default @Nullable String failure() {
    return null;
  }

  /** Releases listeners and threads; the cluster itself stays up. Blocks. */
  void close();
}
