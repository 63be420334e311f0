package io.nowbridge.cluster.impl;

import static java.util.concurrent.CompletableFuture.completedFuture;

import io.nowbridge.cluster.impl.SeriesChunks.Change;
import io.nowbridge.impl.store.NameEscaping;
import io.nowbridge.impl.store.RoomStore;
import io.nowbridge.impl.store.RoomStore.Amendment;
import io.nowbridge.impl.store.RoomStore.Claim;
import io.nowbridge.impl.store.RoomStore.Commit;
import io.nowbridge.impl.store.RoomStore.Entry;
import io.nowbridge.impl.store.RoomStore.Owner;
import io.nowbridge.impl.store.RoomStore.Post;
import io.nowbridge.impl.store.RoomStore.Then;
import java.time.Duration;
import java.util.HashMap;
import java.util.List;
import java.util.Map;
import java.util.concurrent.CompletionStage;
import java.util.function.Supplier;
import java.util.logging.Logger;
import org.jspecify.annotations.Nullable;

/**
 * What can be done to one room. Each change reads the head, works out the next, and swaps it in; if
 * another was first, it starts again. For one thread.
 */
final class RoomOperations {
  private static final Logger LOG = Logger.getLogger(RoomOperations.class.getName());
  private static final int MAX_TRIES = 100;

  private final BackedUpMap map;
  private final RoomHeads heads;
  private final ChunkRewriter rewriter;
  private final Duration settleTime;
  private final Map<RoomStore.Key, Long> incompleteSince = new HashMap<>();

  /**
   * @param settleTime longer than any merge takes
   */
  RoomOperations(BackedUpMap map, RoomHeads heads, ChunkRewriter rewriter, Duration settleTime) {
    this.rewriter = rewriter;
    this.map = map;
    this.heads = heads;
    this.settleTime = settleTime;
  }

  CompletionStage<Claim> claim(RoomStore.Key room, Owner claimant, @Nullable String replacing) {
    return untilDecided(
        1, () -> loadToChange(room).thenCompose(head -> tryClaim(room, head, claimant, replacing)));
  }

  CompletionStage<Boolean> commit(Commit commit) {
    return untilDecided(
        1,
        () -> {
          RoomHead known = heads.lastWritten(commit.key());
          return known != null && known.pending().isEmpty() && follows(commit, known)
              ? tryCommit(commit, known)
              : loadToChange(commit.key()).thenCompose(head -> tryCommit(commit, head));
        });
  }

  CompletionStage<List<Post>> posts(RoomStore.Key room, long before, int limit) {
    return heads
        .load(room)
        .thenCompose(
            head -> {
              if (head == null || before <= head.posts().first()) {
                return completedFuture(List.of());
              }
              long until = Math.min(before, head.posts().end());
              long from = Math.max(head.posts().first(), until - limit);
              return SeriesChunks.ofPosts(map, room, head)
                  .read(head.posts(), from, until)
                  .thenApply(posts -> Chunk.amend(posts, Chunk.byNumber(head.pending())));
            });
  }

  /** It starts again if a commit drops a part of the log meanwhile. */
  CompletionStage<RoomStore.Stored> read(RoomStore.Key room) {
    return untilDecided(1, () -> heads.load(room).thenCompose(head -> tryRead(room, head)));
  }

  /** Leaves a room without an owner, if the mark still describes it. */
  CompletionStage<Boolean> release(String mark) {
    RoomStore.Key room = RoomKeys.room(mark);
    return untilDecided(
        1,
        () ->
            loadToChange(room)
                .thenCompose(
                    head ->
                        head != null && RoomOwnerWakeIndex.describes(mark, head)
                            ? trueOrUndecided(heads.swap(room, head, head.heldBy(null)))
                            : completedFuture(false)));
  }

  /** Gives a head without pending amendments, which a failed commit may have left. */
  private CompletionStage<@Nullable RoomHead> loadToChange(RoomStore.Key room) {
    return heads
        .load(room)
        .thenCompose(
            head ->
                head == null || head.pending().isEmpty()
                    ? completedFuture(head)
                    : rewriter.applyPending(room, head).thenCompose(applied -> loadToChange(room)));
  }

  private CompletionStage<@Nullable Claim> tryClaim(
      RoomStore.Key room, @Nullable RoomHead head, Owner claimant, @Nullable String replacing) {
    Owner owner = head == null ? null : head.owner();
    if (owner != null && !owner.yieldsTo(claimant, replacing)) {
      return completedFuture(new Claim(owner, List.of()));
    }
    RoomHead next = head == null ? RoomHead.ofNewRoom(claimant) : head.heldBy(claimant);
    return heads
        .swap(room, head, next)
        .thenCompose(swapped -> swapped ? load(room, next, claimant) : completedFuture(null));
  }

  private CompletionStage<@Nullable Claim> load(RoomStore.Key room, RoomHead head, Owner owner) {
    return wholeLog(room, head)
        .thenCompose(
            log -> {
              if (log == null) {
                return giveUpInTime(room, head);
              }
              incompleteSince.remove(room);
              return completedFuture(new Claim(owner, log));
            });
  }

  private CompletionStage<RoomStore.@Nullable Stored> tryRead(
      RoomStore.Key room, @Nullable RoomHead head) {
    return head == null
        ? completedFuture(RoomStore.Stored.NOTHING)
        : wholeLog(room, head)
            .thenApply(log -> log == null ? null : new RoomStore.Stored(head.wakeAt(), log));
  }

  /** Gives null if a part is missing. */
  private CompletionStage<@Nullable List<Entry>> wholeLog(RoomStore.Key room, RoomHead head) {
    StoredSeries log = head.log();
    return SeriesChunks.ofLog(map, room, head)
        .read(log, log.first(), log.end())
        .thenApply(
            items ->
                items.size() < log.end() - log.first()
                    ? null
                    : items.stream().map(it -> new Entry(it.number(), it.bytes())).toList());
  }

  /** A merge may still be bringing the rest. If its member died halfway, the rest is lost. */
  private CompletionStage<@Nullable Claim> giveUpInTime(RoomStore.Key room, RoomHead head) {
    long now = System.nanoTime();
    incompleteSince.values().removeIf(since -> now - since > 4 * settleTime.toNanos());
    if (now - incompleteSince.computeIfAbsent(room, first -> now) < settleTime.toNanos()) {
      throw new IllegalStateException("A part of the room's log is missing from the cluster");
    }
    incompleteSince.remove(room);
    LOG.severe(
        "The cluster has lost a part of the room %s/%s, which starts again empty"
            .formatted(room.type(), NameEscaping.escape(room.id())));
    return remove(room, head).thenApply(removed -> null);
  }

  private CompletionStage<@Nullable Boolean> tryCommit(Commit commit, @Nullable RoomHead head) {
    RoomStore.Key room = commit.key();
    if (head != null && follows(commit, head)) {
      return trueOrUndecided(
          commit.then() == Then.REMOVE ? remove(room, head) : append(commit, head));
    }
    if (head != null
        && head.hasTerm(commit.term())
        && commit.entry().number() == head.lastEntry()) {
      // The first attempt may have failed for want of its backup, so the repeat makes one.
      return trueOrUndecided(heads.swap(room, head, head));
    }
    return heads.finishRemoval(room, head).thenApply(finished -> false);
  }

  private CompletionStage<Boolean> append(Commit commit, RoomHead head) {
    Post entry = new Post(commit.entry().number(), 0, commit.entry().bytes());
    Supplier<CompletionStage<Boolean>> isCurrent = () -> heads.isCurrent(commit.key(), head);
    return SeriesChunks.ofLog(map, commit.key(), head)
        .change(
            head.log(),
            List.of(entry),
            List.of(),
            commit.keepEntriesFrom(),
            Long.MIN_VALUE,
            isCurrent)
        .thenCombine(
            SeriesChunks.ofPosts(map, commit.key(), head)
                .change(
                    head.posts(),
                    commit.posts(),
                    commit.amendments(),
                    commit.keepPostsFrom(),
                    commit.keepPostsSince(),
                    isCurrent),
            (log, posts) -> store(commit, head, log, posts))
        .thenCompose(stored -> stored);
  }

  private CompletionStage<Boolean> store(Commit commit, RoomHead head, Change log, Change posts) {
    RoomStore.Key room = commit.key();
    List<Amendment> pending =
        commit.amendments().stream().filter(it -> posts.series().isInChunk(it.number())).toList();
    RoomHead held =
        new RoomHead(
            head.life(),
            head.hold(),
            head.owner(),
            commit.wakeAt(),
            log.series(),
            posts.series(),
            pending);
    RoomHead next = commit.then() == Then.RELEASE ? held.heldBy(null) : held;
    return heads
        .swap(room, head, next)
        .thenCompose(
            swapped -> {
              if (!dropIf(swapped, room, head, log, posts)) {
                return completedFuture(false);
              }
              rewriter.committed(room, head, next);
              return rewriter.applyPending(room, next).thenApply(applied -> true);
            });
  }

  private CompletionStage<Boolean> remove(RoomStore.Key room, RoomHead head) {
    return heads
        .remove(room, head)
        .thenApply(
            removed -> dropIf(removed, room, head, emptied(head.log()), emptied(head.posts())));
  }

  /**
   * Nobody waits for this. What a failure leaves behind is for the {@link RoomGarbageCollector}.
   */
  private boolean dropIf(
      boolean stored, RoomStore.Key room, RoomHead head, Change log, Change posts) {
    if (stored) {
      SeriesChunks.ofLog(map, room, head).drop(log.dropFrom(), log.dropUntil());
      SeriesChunks.ofPosts(map, room, head).drop(posts.dropFrom(), posts.dropUntil());
    }
    return stored;
  }

  private static Change emptied(StoredSeries series) {
    return new Change(StoredSeries.EMPTY, series.oldestChunk(), series.tailStart());
  }

  private static boolean follows(Commit commit, RoomHead head) {
    return head.hasTerm(commit.term()) && commit.entry().number() == head.log().end();
  }

  private static CompletionStage<@Nullable Boolean> trueOrUndecided(CompletionStage<Boolean> swap) {
    return swap.thenApply(swapped -> swapped ? true : null);
  }

  /** Repeats an attempt for as long as it gives null, having lost a race. */
  private static <T> CompletionStage<T> untilDecided(
      int tries, Supplier<CompletionStage<@Nullable T>> attempt) {
    if (tries > MAX_TRIES) {
      throw new IllegalStateException("Another node keeps changing the room");
    }
    return attempt
        .get()
        .thenCompose(
            result -> result == null ? untilDecided(tries + 1, attempt) : completedFuture(result));
  }
}
