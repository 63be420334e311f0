package io.nowbridge.impl.room.owner;

import io.nowbridge.impl.protocol.RoomEffect;
import io.nowbridge.impl.protocol.RoomOutput;
import io.nowbridge.impl.room.actor.PendingCommit;
import io.nowbridge.impl.room.owner.CommitQueue.Waiting;
import io.nowbridge.impl.runtime.ExceptionIsolation;
import io.nowbridge.impl.runtime.NodeContext;
import io.nowbridge.impl.runtime.NodeGuard;
import io.nowbridge.impl.store.RoomStore;
import io.vertx.core.internal.logging.Logger;
import io.vertx.core.internal.logging.LoggerFactory;
import java.util.ArrayDeque;
import java.util.List;
import java.util.Objects;
import java.util.concurrent.CompletionException;
import java.util.function.Consumer;
import org.jspecify.annotations.Nullable;

/** Sends rooms' commits to the store in batches, repeats those that fail, and reads history. */
final class CommitBatcher {
  static final long RETRY = 100;

  private static final Logger LOG = LoggerFactory.getLogger(CommitBatcher.class);
  private static final int POSTS_IN_READ = 100;
  private static final long COMPLAINT_INTERVAL = 30_000;

  final RoomStore store;

  private final NodeContext nodeContext;
  private final NodeGuard guard;
  private final RoomCounters counts;
  private final CommitQueue firstAttempts = new CommitQueue(4);

  /** Commits that have failed go apart from the rest, so that they hold up no other room. */
  private final CommitQueue retries = new CommitQueue(1);

  /** So do removals, which take as long as their histories need. */
  private final CommitQueue removals = new CommitQueue(2);

  private boolean flushDue;
  private long complainAt;

  CommitBatcher(RoomStore store, NodeContext nodeContext, RoomCounters counts) {
    this.store = store;
    this.nodeContext = nodeContext;
    this.guard = nodeContext.guard();
    this.counts = counts;
  }

  /** The outcome is whether the store has it; if not, this node does not own the room. */
  void commit(RoomStore.Commit commit, Consumer<Boolean> outcome) {
    CommitQueue queue = commit.then() == RoomStore.Then.REMOVE ? removals : firstAttempts;
    queue.add(new Waiting(commit, outcome));
    flushSoon();
  }

  /** Reads as much of a range as fits in a message, from the newest back. */
  void read(
      RoomStore.Key key, PendingCommit.Range range, Consumer<RoomOutput.@Nullable Posts> result) {
    read(key, range, new ArrayDeque<>(), nodeContext.options().getMaxMessageSize(), result);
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
    if (!flushDue && (firstAttempts.hasBatch() || retries.hasBatch() || removals.hasBatch())) {
      flushDue = true;
      guard.soon(this::flush);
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

  private void read(
      RoomStore.Key key,
      PendingCommit.Range range,
      ArrayDeque<RoomEffect.Post> found,
      long bytesLeft,
      Consumer<RoomOutput.@Nullable Posts> result) {
    long before = found.isEmpty() ? range.before() : found.element().number();
    // One more than is wanted shows whether there are more.
    int count =
        (int)
            Math.min(
                before - range.from(), Math.min(POSTS_IN_READ, range.limit() - found.size() + 1L));
    if (count <= 0) {
      result.accept(new RoomOutput.Posts(List.copyOf(found), false));
      return;
    }
    Consumer<Throwable> onFailure =
        failure -> {
          failed(failure);
          result.accept(null);
        };
    guard.when(
        store.posts(key, before, count).thenApply(CommitBatcher::decode),
        posts -> {
          long left = bytesLeft;
          for (int i = posts.size() - 1; i >= 0; i--) {
            RoomEffect.Post post = posts.get(i);
            boolean kept = post.number() >= range.from() && post.at() >= range.since();
            left -= post.size();
            if (!kept || found.size() == range.limit() || (left < 0 && !found.isEmpty())) {
              result.accept(new RoomOutput.Posts(List.copyOf(found), kept));
              return;
            }
            found.addFirst(post);
          }
          if (posts.size() < count) {
            result.accept(new RoomOutput.Posts(List.copyOf(found), false));
          } else {
            read(key, range, found, left, result);
          }
        },
        onFailure);
  }

  private static List<RoomEffect.Post> decode(List<RoomStore.Post> posts) {
    return posts.stream()
        .map(post -> RoomEffect.Post.fromBytes(post.number(), post.at(), post.bytes()))
        .toList();
  }
}
