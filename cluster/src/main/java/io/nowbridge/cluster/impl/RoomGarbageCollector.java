package io.nowbridge.cluster.impl;

import static java.util.concurrent.TimeUnit.MILLISECONDS;
import static java.util.stream.Collectors.groupingBy;

import io.nowbridge.impl.store.RoomStore;
import java.time.Duration;
import java.util.List;
import java.util.Map;
import java.util.concurrent.CompletableFuture;
import java.util.concurrent.CompletionStage;
import java.util.concurrent.atomic.AtomicLong;
import java.util.function.BiPredicate;
import java.util.function.Predicate;
import java.util.logging.Level;
import java.util.logging.Logger;
import org.jspecify.annotations.Nullable;

/**
 * Deletes the stored chunks and index entries that no {@link RoomHead} refers to any longer. A
 * killed node can leave them behind, and so can two halves of a cluster that merge. Each member
 * cleans its own partitions, once no member has joined or left for a while. It also finishes the
 * work of a killed node's {@link ChunkRewriter}.
 */
final class RoomGarbageCollector {
  private static final Logger LOG = Logger.getLogger(RoomGarbageCollector.class.getName());

  private final RoomMaps maps;
  private final RoomHeads heads;
  private final ChunkRewriter rewriter;
  private final Duration settleTime;
  private final AtomicLong round = new AtomicLong();

  /**
   * @param settleTime longer than any merge or any operation under way takes
   */
  RoomGarbageCollector(
      RoomMaps maps, RoomHeads heads, ChunkRewriter rewriter, Duration settleTime) {
    this.rewriter = rewriter;
    this.maps = maps;
    this.heads = heads;
    this.settleTime = settleTime;
  }

  void schedule() {
    long mine = round.incrementAndGet();
    // A new mark comes before its head, so marks are judged well after they were listed.
    afterSettling(mine)
        .thenCompose(settled -> localKeys(maps.marks, key -> true))
        .thenCompose(marks -> afterSettling(mine).thenCompose(settled -> sweep(marks)))
        .whenComplete(
            (swept, failure) -> {
              if (failure != null && round.get() == mine) {
                LOG.log(Level.FINE, "Could not sweep the rooms, and will try again", failure);
                schedule();
              }
            });
  }

  void cancel() {
    round.incrementAndGet();
  }

  private CompletionStage<?> sweep(List<String> marks) {
    // Loading the head of a removed room removes it again.
    return localKeys(maps.removals, key -> true)
        .thenCompose(removed -> AsyncLoops.each(removed, key -> heads.load(RoomKeys.room(key))))
        .thenCompose(
            done -> delete(maps.marks, marks, (m, head) -> !RoomOwnerWakeIndex.describes(m, head)))
        .thenCompose(done -> localKeys(maps.rooms, SeriesChunks::isChunk))
        .thenCompose(chunks -> delete(maps.rooms, chunks, SeriesChunks::isGarbage));
  }

  private CompletionStage<?> delete(
      BackedUpMap map, List<String> keys, BiPredicate<String, @Nullable RoomHead> isGarbage) {
    Map<RoomStore.Key, List<String>> byRoom = keys.stream().collect(groupingBy(RoomKeys::room));
    return AsyncLoops.each(
        List.copyOf(byRoom.entrySet()),
        room ->
            heads
                .load(room.getKey())
                .thenCompose(
                    head -> rewriter.finish(room.getKey(), head).thenApply(finished -> head))
                .thenCompose(
                    head ->
                        AsyncLoops.each(
                            room.getValue().stream().filter(k -> isGarbage.test(k, head)).toList(),
                            map::delete)));
  }

  private static CompletionStage<List<String>> localKeys(BackedUpMap map, Predicate<String> kind) {
    return map.query(all -> all.localKeySet().stream().filter(kind).toList());
  }

  /** Never completes if another round has begun by then. */
  private CompletionStage<Void> afterSettling(long mine) {
    CompletableFuture<Void> settled = new CompletableFuture<>();
    CompletableFuture.delayedExecutor(settleTime.toMillis(), MILLISECONDS, maps.thread)
        .execute(
            () -> {
              if (round.get() == mine) {
                settled.complete(null);
              }
            });
    return settled;
  }
}
