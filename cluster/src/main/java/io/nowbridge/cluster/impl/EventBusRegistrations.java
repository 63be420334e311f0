package io.nowbridge.cluster.impl;

import com.hazelcast.core.EntryEvent;
import com.hazelcast.core.HazelcastInstance;
import com.hazelcast.core.LifecycleEvent;
import com.hazelcast.map.IMap;
import com.hazelcast.map.listener.EntryAddedListener;
import com.hazelcast.map.listener.EntryUpdatedListener;
import io.vertx.spi.cluster.hazelcast.HazelcastClusterManager;
import java.util.UUID;
import java.util.concurrent.TimeUnit;
import org.jspecify.annotations.Nullable;

/**
 * This process's entries in Vert.x's lists of nodes and consumers. Its methods block.
 *
 * <p>It restores the consumers that a merge can remove. A node that hears nothing from a peer
 * checks its own every 2 s.
 */
final class EventBusRegistrations
    implements EntryAddedListener<String, Object>, EntryUpdatedListener<String, Object> {
  private final HazelcastClusterManager manager;
  private final HazelcastInstance hazelcast;
  private final IMap<String, Object> nodes;
  private @Nullable UUID listener;

  EventBusRegistrations(HazelcastClusterManager manager) {
    this.manager = manager;
    this.hazelcast = manager.getHazelcastInstance();
    this.nodes = hazelcast.getMap(RequiredMapSettings.NODE_INFO);
  }

  /** On a Vert.x that the user clustered, the list is in use before we could configure it. */
  void keepFromExpiring() {
    if (hazelcast.getConfig().findMapConfig(RequiredMapSettings.NODE_INFO).getTimeToLiveSeconds()
        > 0) {
      listener = nodes.addEntryListener(this, manager.getNodeId(), false);
      if (!clearTimeToLive()) {
        publishAgain();
      }
    }
  }

  /**
   * A member that was cut off removes the others' consumers. If it merges while it is at that, the
   * removal lands in the whole cluster, and vertx-hazelcast never notices.
   */
  boolean restore(String address) {
    boolean listed =
        nodes.containsKey(manager.getNodeId())
            && hazelcast.getMultiMap(RequiredMapSettings.SUBSCRIPTIONS).containsKey(address);
    if (!listed) {
      publishAgain();
    }
    return !listed;
  }

  void close() {
    if (listener != null) {
      nodes.removeEntryListener(listener);
    }
  }

  @Override
  public void entryAdded(EntryEvent<String, Object> event) {
    clearTimeToLive();
  }

  @Override
  public void entryUpdated(EntryEvent<String, Object> event) {
    clearTimeToLive();
  }

  private boolean clearTimeToLive() {
    return nodes.setTtl(manager.getNodeId(), 0, TimeUnit.SECONDS);
  }

  /** That is what the manager does after a merge of its own. */
  private void publishAgain() {
    manager.stateChanged(new LifecycleEvent(LifecycleEvent.LifecycleState.MERGED));
  }
}
