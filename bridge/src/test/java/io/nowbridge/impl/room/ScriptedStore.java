package io.nowbridge.impl.room;

import io.nowbridge.impl.protocol.Entry;
import io.nowbridge.impl.store.MemoryRoomStore;
import io.nowbridge.impl.store.RoomStore;
import java.util.List;
import java.util.Map;
import java.util.Set;
import java.util.concurrent.CompletableFuture;
import java.util.concurrent.CompletionStage;
import java.util.function.Function;

/** The memory store, with commits that a test can hold up or leave unconfirmed. */
final class ScriptedStore implements RoomStore {
  final MemoryRoomStore memory = new MemoryRoomStore();
  boolean unreachable;
  boolean isOnHeap = true;

  /** The next commit takes effect, and is reported as failed. */
  boolean loseNextAnswer;

  /** Gives an answer in place of the store's for the batch that has this commit, or null. */
  Function<Commit, CompletionStage<List<Boolean>>> instead = commit -> null;

  long gatherMillis;
  int writes;
  int beats;
  long bytesWritten;

  /** The entries of a room, read by taking it from its owner. */
  List<Entry> steal(Key key, String node) {
    Owner thief = new Owner(node, node + ".1");
    Claim first = memory.claim(key, thief, null).toCompletableFuture().join();
    return memory.claim(key, thief, first.owner().term()).toCompletableFuture().join().log();
  }

  @Override
  public String identity() {
    return memory.identity();
  }

  @Override
  public CompletionStage<Claim> claim(Key key, Owner claimant, String replacing) {
    return unreachable ? down() : memory.claim(key, claimant, replacing);
  }

  @Override
  public CompletionStage<List<Boolean>> commit(List<Commit> commits) {
    if (unreachable) {
      return down();
    }
    for (Commit commit : commits) {
      CompletionStage<List<Boolean>> answer = instead.apply(commit);
      if (answer != null) {
        return answer;
      }
    }
    writes++;
    commits.forEach(commit -> bytesWritten += commit.entry().bytes().length);
    CompletionStage<List<Boolean>> result = memory.commit(commits);
    if (loseNextAnswer) {
      loseNextAnswer = false;
      return down();
    }
    return result;
  }

  @Override
  public long gatherMillis() {
    return gatherMillis;
  }

  @Override
  public CompletionStage<List<Post>> posts(Key key, long before, int limit) {
    return unreachable ? down() : memory.posts(key, before, limit);
  }

  @Override
  public CompletionStage<List<String>> ids(String type, String after, int limit) {
    return unreachable ? down() : memory.ids(type, after, limit);
  }

  @Override
  public CompletionStage<List<Key>> due(Set<String> types, long time, int limit) {
    return unreachable ? down() : memory.due(types, time, limit);
  }

  @Override
  public CompletionStage<Map<String, Long>> beat(String node) {
    beats++;
    return unreachable ? down() : memory.beat(node);
  }

  @Override
  public CompletionStage<Void> disown(String node) {
    return unreachable ? down() : memory.disown(node);
  }

  @Override
  public long heapBytes(long limit) {
    return isOnHeap ? memory.heapBytes(limit) : 0;
  }

  @Override
  public void close() {}

  private static <T> CompletionStage<T> down() {
    return CompletableFuture.failedStage(new IllegalStateException("The store is unreachable"));
  }
}
