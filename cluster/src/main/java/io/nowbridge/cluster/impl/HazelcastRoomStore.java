package io.nowbridge.cluster.impl;

import static io.nowbridge.impl.store.NameEscaping.escape;
import static io.nowbridge.impl.store.NameEscaping.unescape;
import static java.util.concurrent.CompletableFuture.completedFuture;
import static java.util.concurrent.CompletableFuture.failedFuture;
import static java.util.concurrent.TimeUnit.SECONDS;
import static java.util.stream.Collectors.toMap;

import com.hazelcast.cluster.MembershipEvent;
import com.hazelcast.cluster.MembershipListener;
import com.hazelcast.core.HazelcastInstance;
import com.hazelcast.core.LifecycleEvent;
import io.nowbridge.impl.store.RoomStore;
import java.nio.ByteBuffer;
import java.time.Duration;
import java.util.ArrayList;
import java.util.Comparator;
import java.util.List;
import java.util.Map;
import java.util.Objects;
import java.util.Set;
import java.util.UUID;
import java.util.concurrent.CompletableFuture;
import java.util.concurrent.CompletionStage;
import java.util.concurrent.Semaphore;
import java.util.concurrent.ThreadLocalRandom;
import java.util.function.Supplier;
import org.jspecify.annotations.Nullable;

/**
 * Rooms in the cluster's own memory, each on two members, or on as many as the {@link RoomQuorum}.
 */
final class HazelcastRoomStore implements RoomStore, MembershipListener {
  private static final int MAX_CALLS = 50_000;
  private static final long DEADLINE_SECONDS = 10;
  private static final long GATHER_MILLIS = 5;

  private final HazelcastInstance hazelcast;
  private final String identity;
  private final RoomMaps maps;
  private final RoomOwnerWakeIndex index;
  private final BackupCountUpgrade backupIncrease;
  private final MergeGuard mergeGuard;
  private final RoomHeads heads;
  private final RoomOperations rooms;
  private final RoomIdScanner idScanner;
  private final RoomGarbageCollector sweeper;
  private final RoomStoreHeapUsage heap;
  private final Semaphore calls = new Semaphore(MAX_CALLS);
  private final UUID membershipListener;
  private final UUID lifecycleListener;
  private final UUID lossListener;

  /**
   * Blocks.
   *
   * @param settleTime longer than any merge or any operation takes
   */
  HazelcastRoomStore(
      HazelcastInstance hazelcast, String application, int quorum, Duration settleTime) {
    this.hazelcast = hazelcast;
    this.identity = "hazelcast:" + hazelcast.getConfig().getClusterName() + ":" + application;
    this.maps = new RoomMaps(hazelcast, application, quorum);
    this.index = new RoomOwnerWakeIndex(maps.marks);
    this.backupIncrease = new BackupCountUpgrade(maps);
    backupIncrease.raiseOwnCount();
    this.mergeGuard = new MergeGuard(maps, settleTime.dividedBy(4));
    this.heads = new RoomHeads(maps.rooms, maps.removals, index, mergeGuard);
    ChunkRewriter rewriter = new ChunkRewriter(maps, heads, settleTime.dividedBy(12));
    this.rooms = new RoomOperations(maps.rooms, heads, rewriter, settleTime);
    this.idScanner = new RoomIdScanner(maps.rooms, heads, hazelcast.getPartitionService());
    this.heap = new RoomStoreHeapUsage(List.of(maps.rooms, maps.marks, maps.removals));
    this.sweeper = new RoomGarbageCollector(maps, heads, rewriter, settleTime);
    this.membershipListener = hazelcast.getCluster().addMembershipListener(this);
    this.lifecycleListener = hazelcast.getLifecycleService().addLifecycleListener(this::changed);
    this.lossListener = hazelcast.getPartitionService().addPartitionLostListener(mergeGuard);
    sweeper.schedule();
  }

  @Override
  public String identity() {
    return identity;
  }

  @Override
  public void setQuorum(int nodes) {
    maps.thread.execute(
        () -> {
          maps.quorum.resize(nodes);
          backupIncrease.raiseOwnCount();
        });
  }

  @Override
  public CompletionStage<Claim> claim(Key key, Owner claimant, @Nullable String replacing) {
    return call(() -> rooms.claim(key, claimant, replacing));
  }

  @Override
  public CompletionStage<List<Boolean>> commit(List<Commit> commits) {
    List<Commit> copy = List.copyOf(commits);
    heap.committing(copy);
    return call(() -> AsyncLoops.each(copy, rooms::commit));
  }

  /**
   * Most of a lone commit's cost is in waking threads and writing to sockets. A batch shares it.
   */
  @Override
  public long gatherMillis() {
    return GATHER_MILLIS;
  }

  @Override
  public CompletionStage<List<Post>> posts(Key key, long before, int limit) {
    return call(() -> rooms.posts(key, before, limit));
  }

  @Override
  public CompletionStage<List<String>> ids(String type, @Nullable String after, int limit) {
    return call(() -> idScanner.ids(type, after, limit));
  }

  @Override
  public CompletionStage<Set<String>> types() {
    return call(idScanner::types);
  }

  @Override
  public CompletionStage<Stored> read(Key key) {
    return call(() -> rooms.read(key));
  }

  @Override
  public CompletionStage<List<Key>> due(Set<String> types, long time, int limit) {
    List<String> copy = List.copyOf(types);
    // As a rule nothing is due, which one query can show for all types.
    return call(
        () ->
            (copy.size() > 1 ? index.hasDue(copy, time) : CompletableFuture.completedFuture(true))
                .thenCompose(any -> dueOfEach(any ? copy : List.of(), time, limit)));
  }

  private CompletionStage<List<Key>> dueOfEach(List<String> types, long time, int limit) {
    return AsyncLoops.<String, List<String>>each(
            types, type -> dueMarks(type, time, null, limit, new ArrayList<>()))
        .thenApply(
            found ->
                found.stream()
                    .flatMap(List::stream)
                    .sorted(Comparator.comparing(RoomOwnerWakeIndex::wakeTime))
                    .map(RoomKeys::room)
                    .distinct()
                    .limit(limit)
                    .toList());
  }

  @Override
  public CompletionStage<Map<String, Long>> beat(String node) {
    // The heartbeat is the store's only regular event.
    maps.thread.execute(
        () -> {
          mergeGuard.renewFlag();
          backupIncrease.advance();
        });
    long mark = ThreadLocalRandom.current().nextLong();
    return call(
        () ->
            maps.beats
                .set(
                    escape(node),
                    heap.withOwnShare(ByteBuffer.allocate(Long.BYTES).putLong(mark).array()))
                .thenCompose(noted -> maps.beats.query(all -> decodeBeats(all.entrySet()))));
  }

  @Override
  public CompletionStage<Void> disown(String node) {
    return call(
        () ->
            index
                .ownedBy(node)
                .thenCompose(marks -> AsyncLoops.each(marks, rooms::release))
                .thenCompose(released -> maps.beats.delete(escape(node)))
                .thenAccept(forgotten -> {}));
  }

  @Override
  public long heapBytes(long limit) {
    return heap.bytes(limit);
  }

  @Override
  public void close() {
    maps.operations.close();
    sweeper.cancel();
    if (hazelcast.getLifecycleService().isRunning()) {
      hazelcast.getLifecycleService().removeLifecycleListener(lifecycleListener);
      hazelcast.getCluster().removeMembershipListener(membershipListener);
      hazelcast.getPartitionService().removePartitionLostListener(lossListener);
    }
  }

  @Override
  public void memberAdded(MembershipEvent event) {
    sweeper.schedule();
  }

  /** A write whose backup went to that member would wait for seconds; its repeat need not. */
  @Override
  public void memberRemoved(MembershipEvent event) {
    maps.operations.failRunning("A member has left the cluster");
    maps.thread.execute(backupIncrease::membersChanged);
    sweeper.schedule();
  }

  private CompletionStage<List<String>> dueMarks(
      String type, long time, @Nullable String after, int limit, List<String> found) {
    if (found.size() >= limit) {
      return completedFuture(found);
    }
    return index
        .due(type, time, after, limit)
        .thenCompose(
            marks ->
                AsyncLoops.each(marks, this::unlessOutdated)
                    .thenCompose(
                        checked -> {
                          checked.stream().filter(Objects::nonNull).forEach(found::add);
                          return marks.size() < limit
                              ? completedFuture(found)
                              : dueMarks(type, time, marks.get(limit - 1), limit, found);
                        }));
  }

  private CompletionStage<@Nullable String> unlessOutdated(String mark) {
    return heads
        .load(RoomKeys.room(mark))
        .thenApply(head -> RoomOwnerWakeIndex.describes(mark, head) ? mark : null);
  }

  private <T> CompletionStage<T> call(Supplier<CompletionStage<T>> work) {
    if (!calls.tryAcquire()) {
      return failedFuture(
          new IllegalStateException(MAX_CALLS + " calls are waiting for the room store already"));
    }
    return CompletableFuture.supplyAsync(
            () -> {
              maps.quorum.checkPresent();
              return work.get();
            },
            maps.thread)
        .thenCompose(started -> started)
        .whenComplete((result, failure) -> calls.release())
        .copy()
        .orTimeout(DEADLINE_SECONDS, SECONDS);
  }

  private void changed(LifecycleEvent event) {
    switch (event.getState()) {
      case MERGING -> {
        maps.operations.suspend("The cluster is merging after a split");
        sweeper.cancel();
      }
      // Chunks made from a head of this side would overwrite those of the version that was kept.
      case MERGED ->
          maps.thread.execute(
              () -> {
                heads.forgetAll();
                backupIncrease.raiseOwnCount();
                maps.operations.resume();
                sweeper.schedule();
              });
      case MERGE_FAILED, SHUTTING_DOWN -> {
        maps.operations.suspend("Hazelcast has stopped");
        sweeper.cancel();
      }
      default -> {}
    }
  }

  private Map<String, Long> decodeBeats(Set<Map.Entry<String, byte[]>> beats) {
    heap.heard(beats.stream().map(Map.Entry::getValue).toList());
    return beats.stream()
        .collect(
            toMap(beat -> unescape(beat.getKey()), b -> ByteBuffer.wrap(b.getValue()).getLong()));
  }
}
