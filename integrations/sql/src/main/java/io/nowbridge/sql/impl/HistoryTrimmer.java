package io.nowbridge.sql.impl;

import static java.util.Objects.requireNonNull;
import static java.util.concurrent.TimeUnit.MILLISECONDS;

import io.nowbridge.impl.store.RoomStore;
import io.nowbridge.impl.store.RoomStore.Commit;
import io.nowbridge.impl.store.RoomStore.Then;
import io.nowbridge.sql.impl.SqlDialect.Trim;
import java.util.Map;
import java.util.concurrent.CompletableFuture;
import java.util.concurrent.ConcurrentHashMap;
import java.util.concurrent.Executor;

/**
 * Deletes the posts that were too many for their commit, one short transaction at a time. If this
 * fails or the node stops, the room's next commit finds the rest.
 */
final class HistoryTrimmer {
  /** Without a pause, other processes would rarely get SQLite's write lock. */
  private static final Executor AFTER_PAUSE =
      CompletableFuture.delayedExecutor(2, MILLISECONDS, Runnable::run);

  private record Task(Trim trim, CompletableFuture<Void> finished) {}

  private final ConnectionWorkers<Trim, Boolean> steps;
  private final Map<RoomStore.Key, Task> tasks = new ConcurrentHashMap<>();

  /**
   * @param steps delete some posts, and answer whether there were none
   */
  HistoryTrimmer(ConnectionWorkers<Trim, Boolean> steps) {
    this.steps = steps;
  }

  /** A room has one task. A later commit changes its goal, and shares its outcome. */
  CompletableFuture<Void> trim(Commit commit) {
    long keepFrom = commit.then() == Then.REMOVE ? Long.MAX_VALUE : commit.keepPostsFrom();
    Trim trim = new Trim(commit.key(), commit.term(), keepFrom, commit.keepPostsSince());
    Task fresh = new Task(trim, new CompletableFuture<>());
    Task task = tasks.merge(commit.key(), fresh, (old, added) -> new Task(trim, old.finished));
    if (task.equals(fresh)) {
      step(commit.key());
    }
    return task.finished;
  }

  private void step(RoomStore.Key key) {
    Task task = requireNonNull(tasks.get(key));
    var unused =
        steps
            .submit(task.trim)
            .whenComplete(
                (done, failure) -> {
                  if (failure != null) {
                    tasks.remove(key);
                    task.finished.completeExceptionally(failure);
                  } else if (done && tasks.remove(key, task)) {
                    task.finished.complete(null);
                  } else {
                    AFTER_PAUSE.execute(() -> step(key));
                  }
                });
  }
}
