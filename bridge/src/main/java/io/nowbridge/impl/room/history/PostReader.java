package io.nowbridge.impl.room.history;

import io.nowbridge.impl.protocol.RoomEffect;
import io.nowbridge.impl.protocol.RoomOutput;
import io.nowbridge.impl.protocol.RoomRequest;
import io.nowbridge.impl.runtime.LockAssertions;
import io.nowbridge.impl.runtime.NodeContext;
import io.nowbridge.impl.store.RoomStore;
import java.util.ArrayDeque;
import java.util.ArrayList;
import java.util.List;
import java.util.Objects;
import java.util.function.Consumer;
import org.jspecify.annotations.Nullable;

/**
 * Reads one room's posts from the store, and skips those that were removed. Used under the lock.
 */
public record PostReader(
    RoomStore store, RoomStore.Key key, NodeContext nodeContext, Consumer<Throwable> onFailure) {
  private static final int POSTS_IN_READ = 100;

  /** A stored row, whose post is null if it was removed. */
  private record Row(long number, long at, RoomEffect.@Nullable Post post) {}

  /** Reads as much of a range as fits in a message, from the newest back. A failure gives null. */
  public void read(PostRange range, Consumer<RoomOutput.@Nullable Posts> result) {
    assert LockAssertions.isExclusive();
    read(
        range,
        range.before(),
        new ArrayDeque<>(),
        nodeContext.options().getMaxMessageSize(),
        result);
  }

  /** Loads what a handler needs. A failure gives null. */
  public void load(HistoryMiss.Need need, Consumer<LoadedPosts.@Nullable Batch> result) {
    if (need.userId() == null) {
      read(
          need.range(),
          posts ->
              result.accept(posts == null ? null : new LoadedPosts.Batch(need, posts, List.of())));
    } else {
      scan(need, need.range().before(), new ArrayList<>(), result);
    }
  }

  private void scan(
      HistoryMiss.Need need,
      long before,
      List<Long> found,
      Consumer<LoadedPosts.@Nullable Batch> result) {
    read(
        need.range().between(0, before, RoomRequest.MAX_ITEMS),
        posts -> {
          if (posts == null) {
            result.accept(null);
            return;
          }
          posts.items().stream()
              .filter(post -> Objects.equals(post.userId(), need.userId()))
              .forEach(post -> found.add(post.number()));
          if (posts.more()) {
            scan(need, posts.items().get(0).number(), found, result);
          } else {
            result.accept(new LoadedPosts.Batch(need, posts, found));
          }
        });
  }

  private void read(
      PostRange range,
      long before,
      ArrayDeque<RoomEffect.Post> found,
      long bytesLeft,
      Consumer<RoomOutput.@Nullable Posts> result) {
    // One more than is wanted shows whether there are more. After removed posts, more may be
    // removed.
    boolean skippedSome = range.before() - before > found.size();
    long wanted =
        skippedSome ? POSTS_IN_READ : Math.min(POSTS_IN_READ, range.limit() - found.size() + 1L);
    int count = (int) Math.min(before - range.from(), wanted);
    if (count <= 0) {
      result.accept(new RoomOutput.Posts(List.copyOf(found), false, range.trimmed()));
      return;
    }
    nodeContext
        .guard()
        .when(
            store.posts(key, before, count).thenApply(PostReader::decode),
            rows -> {
              long left = bytesLeft;
              for (int i = rows.size() - 1; i >= 0; i--) {
                Row row = rows.get(i);
                if (row.number < range.from() || row.at < range.since()) {
                  result.accept(new RoomOutput.Posts(List.copyOf(found), false, true));
                  return;
                }
                if (row.post != null) {
                  left -= row.post.size();
                  if (found.size() == range.limit() || (left < 0 && !found.isEmpty())) {
                    result.accept(new RoomOutput.Posts(List.copyOf(found), true, range.trimmed()));
                    return;
                  }
                  found.addFirst(row.post);
                }
              }
              if (rows.size() < count) {
                result.accept(new RoomOutput.Posts(List.copyOf(found), false, true));
              } else {
                read(range, rows.get(0).number, found, left, result);
              }
            },
            failure -> {
              onFailure.accept(failure);
              result.accept(null);
            });
  }

  private static List<Row> decode(List<RoomStore.Post> posts) {
    return posts.stream()
        .map(
            it ->
                new Row(
                    it.number(),
                    it.at(),
                    RoomEffect.Post.fromBytes(it.number(), it.at(), it.bytes())))
        .toList();
  }
}
