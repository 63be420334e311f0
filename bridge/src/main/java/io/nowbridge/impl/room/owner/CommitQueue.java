package io.nowbridge.impl.room.owner;

import io.nowbridge.impl.store.RoomStore;
import java.util.ArrayDeque;
import java.util.ArrayList;
import java.util.List;
import java.util.function.Consumer;

/** Commits that wait for the store. It limits the size and number of batches under way. */
final class CommitQueue {
  private static final int MAX_ROOMS_IN_BATCH = 256;
  private static final long MAX_BYTES_IN_BATCH = 4 << 20;

  record Waiting(RoomStore.Commit commit, Consumer<Boolean> outcome) {}

  private final int maxBatches;
  private final ArrayDeque<Waiting> waiting = new ArrayDeque<>();
  private int batches;
  private int batchSize = MAX_ROOMS_IN_BATCH;

  CommitQueue(int maxBatches) {
    this.maxBatches = maxBatches;
  }

  void add(Waiting commit) {
    waiting.add(commit);
  }

  int size() {
    return waiting.size();
  }

  boolean hasBatch() {
    return !waiting.isEmpty() && batches < maxBatches;
  }

  List<Waiting> takeBatch() {
    List<Waiting> batch = new ArrayList<>();
    long bytes = 0;
    while (!waiting.isEmpty() && batch.size() < batchSize && bytes < MAX_BYTES_IN_BATCH) {
      bytes += waiting.element().commit.entry().bytes().length;
      batch.add(waiting.remove());
    }
    batches++;
    return batch;
  }

  void batchSucceeded() {
    batches--;
    batchSize = Math.min(MAX_ROOMS_IN_BATCH, 2 * batchSize);
  }

  /** One room may be the cause, so the next batches are smaller, until the others get through. */
  void batchFailed(List<Waiting> batch, CommitQueue retryIn) {
    batches--;
    retryIn.batchSize = Math.max(1, batch.size() / 2);
    retryIn.waiting.addAll(batch);
  }
}
