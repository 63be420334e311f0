package io.nowbridge.sim.world;

import io.nowbridge.impl.protocol.ClusterFeature;
import io.nowbridge.impl.protocol.NodeRegistration;
import io.nowbridge.impl.store.ClusterStore;
import java.nio.charset.StandardCharsets;
import java.util.ArrayList;
import java.util.Collection;
import java.util.Collections;
import java.util.EnumSet;
import java.util.HashMap;
import java.util.List;
import java.util.Map;
import java.util.Set;
import java.util.TreeMap;
import java.util.TreeSet;
import java.util.concurrent.CompletableFuture;
import java.util.concurrent.CompletionStage;
import java.util.function.Consumer;
import java.util.function.Supplier;
import org.jspecify.annotations.Nullable;

/**
 * One member of the store. An operation stalls while a member that it needs is silent, may run
 * twice, and may fail after it has taken effect, wholly or in part.
 */
final class SimStore implements ClusterStore {
  private static final String REGISTRATION = "registration ";
  private static final long RETRY_MILLIS = 100;

  final SimHost host;
  private final Set<ClusterFeature> withheld;

  /** This node's registrations by their stored text, since it must read back what it wrote. */
  private final Map<String, String> ownRegistrations = new HashMap<>();

  @SuppressWarnings("NullAway.Init") // SimHazelcast sets it as the node starts.
  ClusterSide side;

  long heardAt;
  long operations;

  /** A killed process refuses connections, which shows sooner than silence does. */
  long refusedAfter = Long.MAX_VALUE;

  /** Whether the cluster has forgotten this member's bus address. */
  boolean unlisted;

  private final SimWorld world;
  private final List<Runnable> listeners = new ArrayList<>();
  private Set<String> known = Set.of();
  private boolean suspended;
  private int merges;

  SimStore(SimWorld world, SimHost host) {
    this.world = world;
    this.withheld = EnumSet.copyOf(world.withheldFeatures);
    this.host = host;
    this.heardAt = world.scheduler.millis();
  }

  /** Each member hears in its own time, and a frozen one only after it has thawed. */
  void learnOfChange() {
    int delay = world.random.spread(1, host.isRunning() ? 200 : 1_500);
    host.background.add(
        () ->
            host.background.addAfter(
                delay,
                () -> {
                  look();
                  listeners.forEach(Runnable::run);
                }));
  }

  void look() {
    known = actualMembers();
  }

  private Set<String> actualMembers() {
    Set<String> ids = new TreeSet<>();
    side.members.forEach(member -> ids.add(member.memberId()));
    return Collections.unmodifiableSet(ids);
  }

  boolean isUpToDate() {
    return !unlisted && known.equals(actualMembers());
  }

  void suspend() {
    suspended = true;
    merges++;
  }

  void resume() {
    suspended = false;
    unlisted &= side.members.size() > 1;
  }

  void unlist() {
    world.trace.note("store", "FORGETS the bus address of", host);
    unlisted = true;
  }

  @Override
  public String memberId() {
    return host.toString();
  }

  @Override
  public Set<String> members() {
    return known;
  }

  @Override
  public void onMembersChanged(Runnable listener) {
    listeners.add(listener);
  }

  @Override
  public CompletionStage<Boolean> restoreConsumers(String address) {
    return query(
        address,
        () -> {
          boolean wasUnlisted = unlisted;
          unlisted = false;
          return wasUnlisted;
        });
  }

  @Override
  public CompletionStage<Void> register(String node, String description) {
    String key = REGISTRATION + node;
    NodeRegistration registration = NodeRegistration.decode(description);
    registration.reads().removeAll(withheld);
    ownRegistrations.put(registration.encode(), description);
    return put(key, Map.of(key, registration.encode().getBytes(StandardCharsets.UTF_8)));
  }

  @Override
  public CompletionStage<Map<String, String>> registered() {
    return query(
        null,
        () -> {
          Map<String, String> found = new HashMap<>();
          for (ClusterSide.Shard shard : side.shards) {
            below(shard, REGISTRATION)
                .forEach((node, text) -> found.put(node, new String(text, StandardCharsets.UTF_8)));
          }
          found.replaceAll((node, text) -> ownRegistrations.getOrDefault(text, text));
          return found;
        });
  }

  @Override
  public CompletionStage<Void> forget(String node) {
    String key = REGISTRATION + node;
    return change(node, entries -> entries.keySet().removeIf(name -> name.startsWith(node + " ")))
        .thenCompose(done -> change(key, entries -> entries.remove(key)));
  }

  @Override
  public CompletionStage<Void> write(
      String node, Map<String, byte[]> puts, Collection<String> removals) {
    Map<String, byte[]> records = new TreeMap<>();
    puts.forEach((key, value) -> records.put(node + " " + key, value));
    List<String> keys = removals.stream().map(key -> node + " " + key).sorted().toList();
    CompletionStage<Void> stored = put(node, records);
    return keys.isEmpty()
        ? stored
        : stored.thenCompose(done -> change(node, entries -> keys.forEach(entries::remove)));
  }

  @Override
  public CompletionStage<Map<String, byte[]>> read(String node, String prefix) {
    return query(
        node,
        () -> {
          Map<String, byte[]> found = below(side.shardOf(node), node + " ");
          found.keySet().removeIf(key -> !key.startsWith(prefix));
          return found;
        });
  }

  @Override
  public void close() {
    listeners.clear();
  }

  private static Map<String, byte[]> below(ClusterSide.Shard shard, String prefix) {
    Map<String, byte[]> found = new HashMap<>();
    shard
        .entries
        .subMap(prefix, prefix + Character.MAX_VALUE)
        .forEach((key, value) -> found.put(key.substring(prefix.length()), value));
    return found;
  }

  private CompletionStage<Void> put(String shardKey, Map<String, byte[]> records) {
    boolean fails = world.random.percent(world.faultRates.writeFailurePercent);
    return new Operation<Void>(
            shardKey,
            fails,
            () -> {
              records.forEach(
                  (key, value) -> {
                    if (!fails || world.random.percent(50)) {
                      world.trace.bytes(host, "store", value);
                      side.shardOf(shardKey).entries.put(key, value);
                    }
                  });
              return null;
            })
        .start();
  }

  private CompletionStage<Void> change(String shardKey, Consumer<Map<String, byte[]>> change) {
    boolean fails = world.random.percent(world.faultRates.writeFailurePercent);
    return new Operation<Void>(
            shardKey,
            fails,
            () -> {
              if (!fails || world.random.percent(50)) {
                change.accept(side.shardOf(shardKey).entries);
              }
              return null;
            })
        .start();
  }

  <T> CompletionStage<T> queryRooms(@Nullable String shardKey, Supplier<T> read) {
    boolean fails = world.random.percent(world.faultRates.readFailurePercent);
    Operation<T> operation = new Operation<>(shardKey, fails, read);
    operation.isOfRooms = true;
    return operation.start();
  }

  private <T> CompletionStage<T> query(@Nullable String shardKey, Supplier<T> read) {
    boolean fails = world.random.percent(world.faultRates.readFailurePercent);
    return new Operation<>(shardKey, fails, read).start();
  }

  @Override
  public String toString() {
    return host.toString();
  }

  /** Needs the holders of one shard, or all members if it has no key. */
  private final class Operation<T> {
    private final @Nullable String shardKey;
    private final boolean fails;
    private final Supplier<T> effect;
    private final int mergesAtStart = merges;
    private boolean isOfRooms;
    private final CompletableFuture<T> result = new CompletableFuture<>();

    Operation(@Nullable String shardKey, boolean fails, Supplier<T> effect) {
      this.shardKey = shardKey;
      this.fails = fails;
      this.effect = effect;
    }

    CompletionStage<T> start() {
      operations++;
      travel(this::attempt);
      return result;
    }

    private void travel(Runnable then) {
      int most = world.faultRates.storeLatencyMicros;
      world.scheduler.at(world.scheduler.micros() + world.random.between(most / 8, most), then);
    }

    private void attempt() {
      if (host.isDead()) {
        return;
      }
      if (suspended || merges != mergesAtStart) {
        fail("The cluster is merging after a split");
      } else if (!isServed()) {
        world.scheduler.after(RETRY_MILLIS, this::attempt);
      } else if (isOfRooms && !hasQuorum()) {
        fail("Too few members hold the rooms");
      } else {
        T value = effect.get();
        if (fails) {
          fail("The operation failed");
        } else if (world.random.percent(world.faultRates.storeRepeatPercent)) {
          travel(this::attempt);
        } else {
          travel(() -> host.background.add(() -> result.complete(value)));
        }
      }
    }

    private boolean isServed() {
      return known.size() <= side.members.size()
          && (shardKey == null ? side.isReachedBy(host) : shard(shardKey).answers(host));
    }

    private boolean hasQuorum() {
      return shardKey == null
          ? side.shards.stream().allMatch(ClusterSide.Shard::hasQuorum)
          : shard(shardKey).hasQuorum();
    }

    private ClusterSide.Shard shard(String key) {
      return isOfRooms ? side.roomShardOf(key) : side.shardOf(key);
    }

    private void fail(String why) {
      host.background.add(() -> result.completeExceptionally(new IllegalStateException(why)));
    }
  }
}
