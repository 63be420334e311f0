package io.nowbridge.impl.room.owner;

import io.nowbridge.impl.room.history.PostReader;
import io.nowbridge.impl.room.owner.CommitQueue.Waiting;
import io.nowbridge.impl.runtime.ExceptionIsolation;
import io.nowbridge.impl.runtime.NodeContext;
import io.nowbridge.impl.runtime.NodeGuard;
import io.nowbridge.impl.store.RoomStore;
import io.vertx.core.internal.logging.Logger;
import io.vertx.core.internal.logging.LoggerFactory;
import java.util.List;
import java.util.Objects;
import java.util.concurrent.CompletionException;
import java.util.function.Consumer;

/** Sends rooms' commits to the store in batches, and repeats those that fail. */
final class CommitBatcher {
  static final long RETRY = 100;

  private static final Logger LOG = LoggerFactory.getLogger(CommitBatcher.class);

  private static final long COMPLAINT_INTERVAL = 30_000;

  final RoomStore store;

  private final NodeContext nodeContext;
  private final NodeGuard guard;
  private final RoomCounters counts;
  private final long gatherMillis;
  private final CommittingRoomCounter crowd = new CommittingRoomCounter();
  private final CommitQueue firstAttempts = new CommitQueue(4);

  /** Commits that have failed go apart from the rest, so that they hold up no other room. */
  private final CommitQueue retries = new CommitQueue(1);

  /** So do removals, which take as long as their histories need. */
  private final CommitQueue removals = new CommitQueue(2);

  private boolean flushDue;
  private boolean isGathering;
  private long complainAt;

  CommitBatcher(RoomStore store, NodeContext nodeContext, RoomCounters counts) {
    this.store = store;
    this.nodeContext = nodeContext;
    this.guard = nodeContext.guard();
    this.counts = counts;
    this.gatherMillis = store.gatherMillis();
  }

  /** The outcome is whether the store has it; if not, this node does not own the room. */
  void commit(RoomStore.Commit commit, Consumer<Boolean> outcome) {
    CommitQueue queue = commit.then() == RoomStore.Then.REMOVE ? removals : firstAttempts;
    queue.add(new Waiting(commit, outcome));
    crowd.add(commit.key(), nodeContext.now());
    flushSoon();
  }

  PostReader postsOf(RoomStore.Key key) {
    return new PostReader(store, key, nodeContext, this::failed);
  }

  void failed(Throwable failure) {
    counts.storeFailures++;
    if (nodeContext.now() >= complainAt) {
      complainAt = nodeContext.now() + COMPLAINT_INTERVAL;
      LOG.warn("Rooms wait for their store, which failed: " + messageOf(failure));
    }
  }

  static String messageOf(Throwable failure) {
    Throwable cause = failure instanceof CompletionException ? failure.getCause() : null;
    return cause != null
        ? messageOf(cause)
        : Objects.toString(failure.getMessage(), failure.toString());
  }

  private void flushSoon() {
    if (flushDue || !(firstAttempts.hasBatch() || retries.hasBatch() || removals.hasBatch())) {
      return;
    }
    if (gatherMillis == 0 || !crowd.expectsMoreThan(firstAttempts.size())) {
      flushDue = true;
      guard.soon(this::flush);
    } else if (!isGathering) {
      isGathering = true;
      guard.after(
          gatherMillis,
          () -> {
            isGathering = false;
            flush();
          });
    }
  }

  private void flush() {
    flushDue = false;
    for (CommitQueue queue : List.of(firstAttempts, retries, removals)) {
      while (queue.hasBatch()) {
        write(queue, queue.takeBatch());
      }
    }
  }

  private void write(CommitQueue queue, List<Waiting> batch) {
    long startedAt = nodeContext.machine().nanoTime();
    guard.when(
        ExceptionIsolation.start(() -> store.commit(batch.stream().map(Waiting::commit).toList())),
        kept -> {
          queue.batchSucceeded();
          counts.committed(batch.size(), nodeContext.machine().nanoTime() - startedAt);
          for (int i = 0; i < batch.size(); i++) {
            batch.get(i).outcome().accept(kept.get(i));
          }
          flushSoon();
        },
        failure -> {
          failed(failure);
          guard.after(
              RETRY,
              () -> {
                queue.batchFailed(batch, queue.equals(removals) ? removals : retries);
                flushSoon();
              });
        });
  }
}
