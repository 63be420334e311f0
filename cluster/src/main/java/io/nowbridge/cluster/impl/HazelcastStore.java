package io.nowbridge.cluster.impl;

import static java.util.concurrent.CompletableFuture.completedFuture;

import com.hazelcast.cluster.MembershipEvent;
import com.hazelcast.cluster.MembershipListener;
import com.hazelcast.core.HazelcastInstance;
import com.hazelcast.core.HazelcastInstanceNotActiveException;
import com.hazelcast.core.LifecycleEvent;
import com.hazelcast.internal.serialization.SerializationService;
import com.hazelcast.map.IMap;
import com.hazelcast.spi.impl.SerializationServiceSupport;
import io.nowbridge.impl.cluster.ClusterStore;
import io.vertx.spi.cluster.hazelcast.HazelcastClusterManager;
import java.util.Collection;
import java.util.HashMap;
import java.util.List;
import java.util.Map;
import java.util.Set;
import java.util.UUID;
import java.util.concurrent.CompletableFuture;
import java.util.concurrent.CompletionStage;
import java.util.concurrent.CopyOnWriteArrayList;
import java.util.function.Supplier;

/** The bridge's view of a cluster, on Hazelcast's member list and two of its maps. */
final class HazelcastStore implements ClusterStore, MembershipListener {
  private static final String NODE_INFO = "__vertx.nodeInfo";
  private static final String SUBSCRIPTIONS = "__vertx.subs";

  private final HazelcastClusterManager manager;
  private final HazelcastInstance hazelcast;
  private final SerializationService serialization;
  private final IMap<Object, byte[]> records;
  private final IMap<String, String> registrations;
  private final Operations operations = new Operations();
  private final List<Runnable> listeners = new CopyOnWriteArrayList<>();
  private final boolean backPressure;
  private final UUID membershipListener;
  private final UUID lifecycleListener;
  private volatile Set<String> members;

  HazelcastStore(
      HazelcastClusterManager manager,
      IMap<Object, byte[]> records,
      IMap<String, String> registrations) {
    this.manager = manager;
    this.hazelcast = manager.getHazelcastInstance();
    this.serialization = ((SerializationServiceSupport) hazelcast).getSerializationService();
    this.records = records;
    this.registrations = registrations;
    this.backPressure =
        Boolean.parseBoolean(hazelcast.getConfig().getProperty("hazelcast.backpressure.enabled"));
    this.members = Set.copyOf(manager.getNodes());
    this.membershipListener = hazelcast.getCluster().addMembershipListener(this);
    this.lifecycleListener = hazelcast.getLifecycleService().addLifecycleListener(this::changed);
  }

  @Override
  public String memberId() {
    return manager.getNodeId();
  }

  @Override
  public Set<String> members() {
    try {
      Set<String> current = Set.copyOf(manager.getNodes());
      // A merging member's list is empty for a moment, though nobody has left.
      if (!operations.isSuspended()) {
        members = current;
      }
      return members;
    } catch (HazelcastInstanceNotActiveException e) {
      return Set.of(memberId());
    }
  }

  @Override
  public void onMembersChanged(Runnable listener) {
    listeners.add(listener);
  }

  /**
   * A member that was cut off removes the others' consumers. If it merges while it is at that, the
   * removal lands in the whole cluster, and vertx-hazelcast never notices.
   */
  @Override
  public CompletionStage<Boolean> restoreConsumers(String address) {
    return operations.startOnWorker(
        () -> {
          boolean listed =
              hazelcast.getMap(NODE_INFO).containsKey(memberId())
                  && hazelcast.getMultiMap(SUBSCRIPTIONS).containsKey(address);
          if (!listed) {
            // What it does after a merge of its own is to publish everything again.
            manager.stateChanged(new LifecycleEvent(LifecycleEvent.LifecycleState.MERGED));
          }
          return completedFuture(!listed);
        });
  }

  @Override
  public CompletionStage<Void> register(String node, String description) {
    return operations.startOnWorker(() -> registrations.setAsync(node, description));
  }

  @Override
  public CompletionStage<Map<String, String>> registered() {
    return operations.startOnWorker(
        () -> {
          Map<String, String> found = new HashMap<>();
          registrations.entrySet().forEach(entry -> found.put(entry.getKey(), entry.getValue()));
          return completedFuture(found);
        });
  }

  @Override
  public CompletionStage<Void> write(
      String node, Map<String, byte[]> puts, Collection<String> removals) {
    RecordKeys keys = new RecordKeys(serialization, node);
    CompletionStage<Void> stored = put(keys, puts);
    if (removals.isEmpty()) {
      return stored;
    }
    List<Object> mapKeys = removals.stream().map(keys::mapKey).toList();
    return stored.thenCompose(done -> operations.startOnWorker(() -> delete(mapKeys)));
  }

  @Override
  public CompletionStage<Map<String, byte[]>> read(String node, String prefix) {
    RecordKeys keys = new RecordKeys(serialization, node);
    return operations.startOnWorker(
        () -> {
          Map<String, byte[]> found = new HashMap<>();
          for (Map.Entry<Object, byte[]> entry : records.entrySet(keys.startingWith(prefix))) {
            found.put(keys.recordKey((String) entry.getKey()), entry.getValue());
          }
          return completedFuture(found);
        });
  }

  @Override
  public CompletionStage<Void> forget(String node) {
    return operations.startOnWorker(
        () -> {
          // The registration goes last, so that whoever finds it can finish the job.
          records.removeAll(new RecordKeys(serialization, node).startingWith(""));
          registrations.delete(node);
          return completedFuture(null);
        });
  }

  @Override
  public void close() {
    listeners.clear();
    operations.close();
    if (hazelcast.getLifecycleService().isRunning()) {
      hazelcast.getLifecycleService().removeLifecycleListener(lifecycleListener);
      hazelcast.getCluster().removeMembershipListener(membershipListener);
    }
  }

  @Override
  public void memberAdded(MembershipEvent event) {
    listeners.forEach(Runnable::run);
  }

  @Override
  public void memberRemoved(MembershipEvent event) {
    listeners.forEach(Runnable::run);
  }

  private CompletionStage<Void> put(RecordKeys keys, Map<String, byte[]> puts) {
    if (puts.size() == 1) {
      Map.Entry<String, byte[]> only = puts.entrySet().iterator().next();
      Object key = keys.mapKey(only.getKey());
      byte[] value = only.getValue();
      Supplier<CompletionStage<Void>> set = () -> records.setAsync(key, value);
      // The hot path saves a thread switch: one asynchronous put blocks only under back pressure.
      return backPressure ? operations.startOnWorker(set) : operations.start(set);
    }
    Map<Object, byte[]> entries = new HashMap<>();
    puts.forEach((key, value) -> entries.put(keys.mapKey(key), value));
    return operations.startOnWorker(() -> records.setAllAsync(entries));
  }

  private CompletionStage<Void> delete(List<Object> mapKeys) {
    return CompletableFuture.allOf(
        mapKeys.stream()
            .map(key -> records.deleteAsync(key).toCompletableFuture())
            .toArray(CompletableFuture<?>[]::new));
  }

  private void changed(LifecycleEvent event) {
    switch (event.getState()) {
      case MERGING -> operations.suspend("The cluster is merging after a split");
      case MERGED -> {
        operations.resume();
        listeners.forEach(Runnable::run);
      }
      case MERGE_FAILED, SHUTTING_DOWN -> operations.suspend("Hazelcast has stopped");
      default -> {}
    }
  }
}
