package io.nowbridge.impl.room.history;

import io.nowbridge.impl.protocol.RoomEffect;
import io.nowbridge.impl.protocol.RoomOutput;
import java.util.HashMap;
import java.util.List;
import java.util.Map;
import java.util.TreeMap;

/** The stored posts that were loaded for one handler. They hold until the room's next commit. */
public final class LoadedPosts {
  /** What the store gave for a need. */
  public record Batch(HistoryMiss.Need need, RoomOutput.Posts posts, List<Long> numbers) {}

  final Map<Long, RoomEffect.Post> posts = new HashMap<>();
  final Map<String, List<Long>> numbersByUser = new HashMap<>();
  long bytes;

  /** The ranges that have been read, as each start and the number after the end. None overlap. */
  private final TreeMap<Long, Long> known = new TreeMap<>();

  public void add(Batch batch) {
    String userId = batch.need.userId();
    if (userId != null) {
      numbersByUser.put(userId, batch.numbers);
      bytes += (long) Long.BYTES * batch.numbers.size();
      return;
    }
    List<RoomEffect.Post> items = batch.posts.items();
    for (RoomEffect.Post post : items) {
      posts.put(post.number(), post);
      bytes += post.size();
    }
    PostRange range = batch.need.range();
    known.put(batch.posts.more() ? items.get(0).number() : range.from(), range.before());
  }

  boolean knows(long number) {
    Map.Entry<Long, Long> range = known.floorEntry(number);
    return range != null && number < range.getValue();
  }

  /** The part of a range that lies around an unknown number and has not been read. */
  PostRange unknownAround(long number, PostRange range) {
    Map.Entry<Long, Long> below = known.floorEntry(number);
    Long above = known.higherKey(number);
    return range.between(
        below == null ? 0 : below.getValue(),
        above == null ? Long.MAX_VALUE : above,
        range.limit());
  }
}
