package io.nowbridge.cluster.impl;

import static java.util.concurrent.CompletableFuture.completedFuture;

import com.hazelcast.cluster.MembershipEvent;
import com.hazelcast.cluster.MembershipListener;
import com.hazelcast.core.HazelcastInstance;
import com.hazelcast.core.HazelcastInstanceNotActiveException;
import com.hazelcast.core.LifecycleEvent;
import com.hazelcast.internal.serialization.Data;
import com.hazelcast.internal.serialization.SerializationService;
import com.hazelcast.map.IMap;
import com.hazelcast.spi.impl.SerializationServiceSupport;
import io.nowbridge.impl.store.ClusterStore;
import io.vertx.spi.cluster.hazelcast.HazelcastClusterManager;
import java.time.Duration;
import java.util.Collection;
import java.util.HashMap;
import java.util.List;
import java.util.Map;
import java.util.Set;
import java.util.UUID;
import java.util.concurrent.CompletionStage;
import java.util.concurrent.CopyOnWriteArrayList;
import java.util.function.Supplier;
import org.jspecify.annotations.Nullable;

/** The bridge's view of a cluster, on Hazelcast's member list and two of its maps. */
final class HazelcastStore implements ClusterStore, MembershipListener {
  /**
   * A node finds no peer while one of these calls is open. It is longer than a member's timeout.
   */
  private static final Duration DISCOVERY_DEADLINE = Duration.ofSeconds(10);

  private final HazelcastClusterManager manager;
  private final HazelcastInstance hazelcast;
  private final SerializationService serialization;
  private final IMap<Object, byte[]> records;
  private final IMap<String, String> registrations;
  private final BackedUpWrites writes;
  private final EventBusRegistrations listing;
  private final HazelcastReadiness readiness;
  private final HazelcastOperations operations = new HazelcastOperations();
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
    this.writes = new BackedUpWrites(records);
    this.listing = new EventBusRegistrations(manager);
    listing.keepFromExpiring();
    this.readiness = new HazelcastReadiness(HazelcastInternals.engine(records));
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

  @Override
  public @Nullable String objection() {
    return readiness.objection();
  }

  @Override
  public @Nullable String failure() {
    return readiness.failure();
  }

  @Override
  public CompletionStage<Boolean> restoreConsumers(String address) {
    return operations.callWithin(DISCOVERY_DEADLINE, () -> listing.restore(address));
  }

  @Override
  public CompletionStage<Void> register(String node, String description) {
    return operations
        .callWithin(
            DISCOVERY_DEADLINE,
            () -> {
              registrations.set(node, description);
              return description;
            })
        .thenAccept(stored -> {});
  }

  @Override
  public CompletionStage<Map<String, String>> registered() {
    return operations.callWithin(
        DISCOVERY_DEADLINE,
        () -> {
          Map<String, String> found = new HashMap<>();
          registrations.entrySet().forEach(entry -> found.put(entry.getKey(), entry.getValue()));
          return found;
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
    List<Data> mapKeys = removals.stream().map(keys::mapKey).toList();
    return stored.thenCompose(done -> operations.startOnWorker(() -> writes.delete(mapKeys)));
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
    readiness.close();
    if (hazelcast.getLifecycleService().isRunning()) {
      listing.close();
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
    writes.memberLeft();
    listeners.forEach(Runnable::run);
  }

  private CompletionStage<Void> put(RecordKeys keys, Map<String, byte[]> puts) {
    Map<Data, byte[]> entries = new HashMap<>();
    puts.forEach((key, value) -> entries.put(keys.mapKey(key), value));
    Supplier<CompletionStage<Void>> put = () -> writes.put(entries);
    // The hot path saves a thread switch: one put copies little, and blocks only under back
    // pressure.
    return backPressure || puts.size() > 1 ? operations.startOnWorker(put) : operations.start(put);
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
