package io.nowbridge.cluster.impl;

import static java.util.concurrent.CompletableFuture.completedFuture;
import static java.util.concurrent.TimeUnit.MILLISECONDS;

import io.nowbridge.impl.store.RoomStore;
import java.time.Duration;
import java.util.HashSet;
import java.util.List;
import java.util.Set;
import java.util.concurrent.CompletableFuture;
import java.util.concurrent.CompletionStage;
import java.util.logging.Level;
import java.util.logging.Logger;
import org.jspecify.annotations.Nullable;

/**
 * Takes amended and trimmed text out of the chunks. It only carries out what a stored head says, so
 * any node may do it, and the {@link RoomGarbageCollector} finishes what a dead one began. For one
 * thread.
 */
final class ChunkRewriter {
  private static final Logger LOG = Logger.getLogger(ChunkRewriter.class.getName());

  private final RoomMaps maps;
  private final RoomHeads heads;
  private final Duration erasePause;

  /** At most the rooms that this node has changed within one pause. */
  private final Set<RoomStore.Key> trimmed = new HashSet<>();

  /**
   * @param erasePause how long trimmed text stays, since a full history is trimmed by every post
   */
  ChunkRewriter(RoomMaps maps, RoomHeads heads, Duration erasePause) {
    this.maps = maps;
    this.heads = heads;
    this.erasePause = erasePause;
  }

  /** Moves a head's pending amendments into the chunks. No other change may come before this. */
  CompletionStage<?> applyPending(RoomStore.Key room, RoomHead head) {
    return head.pending().isEmpty()
        ? completedFuture(null)
        : SeriesChunks.ofPosts(maps.rooms, room, head)
            .amend(head)
            .thenCompose(amended -> heads.swap(room, head, head.withoutPending()));
  }

  /** Call once a commit has changed one head into the next. */
  void committed(RoomStore.Key room, RoomHead old, RoomHead next) {
    if (leavesTrimmed(old.log(), next.log()) || leavesTrimmed(old.posts(), next.posts())) {
      eraseSoon(List.of(room));
    }
  }

  CompletionStage<?> finish(RoomStore.Key room, @Nullable RoomHead head) {
    if (head == null) {
      return completedFuture(null);
    }
    return applyPending(room, head)
        .thenCompose(done -> SeriesChunks.ofLog(maps.rooms, room, head).eraseTrimmed(head.log()))
        .thenCompose(
            done -> SeriesChunks.ofPosts(maps.rooms, room, head).eraseTrimmed(head.posts()));
  }

  private static boolean leavesTrimmed(StoredSeries old, StoredSeries next) {
    return next.first() > old.first() && next.first() > next.oldestChunk();
  }

  private void eraseSoon(List<RoomStore.Key> rooms) {
    if (trimmed.isEmpty()) {
      CompletableFuture.delayedExecutor(erasePause.toMillis(), MILLISECONDS, maps.thread)
          .execute(this::erase);
    }
    trimmed.addAll(rooms);
  }

  private void erase() {
    List<RoomStore.Key> rooms = List.copyOf(trimmed);
    trimmed.clear();
    AsyncLoops.each(rooms, room -> heads.load(room).thenCompose(head -> finish(room, head)))
        .whenCompleteAsync(
            (erased, failure) -> {
              // After a merge, the garbage collector does it.
              if (failure != null && !maps.operations.isSuspended()) {
                LOG.log(Level.FINE, "Could not erase trimmed posts, and will try again", failure);
                eraseSoon(rooms);
              }
            },
            maps.thread);
  }
}
