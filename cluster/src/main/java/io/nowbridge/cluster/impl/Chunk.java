package io.nowbridge.cluster.impl;

import io.nowbridge.impl.store.RoomStore.Amendment;
import io.nowbridge.impl.store.RoomStore.Post;
import java.nio.ByteBuffer;
import java.util.List;
import java.util.Map;
import java.util.stream.Collectors;
import org.jspecify.annotations.Nullable;

/**
 * One value of {@link SeriesChunks}. Its two numbers follow the items, where earlier releases do
 * not look, and only once it has been changed.
 *
 * @param revision the number of the entry whose commit amended it last, or 0
 * @param erasedUntil the items below this number were trimmed, and have lost their bytes
 */
record Chunk(List<Post> items, long revision, long erasedUntil) {
  /** An absent value is a chunk without items. */
  static Chunk of(byte @Nullable [] bytes) {
    if (bytes == null) {
      return new Chunk(List.of(), 0, 0);
    }
    ByteBuffer in = ByteBuffer.wrap(bytes);
    List<Post> items = StoredSeries.readItems(in);
    return in.hasRemaining()
        ? new Chunk(items, in.getLong(), in.getLong())
        : new Chunk(items, 0, 0);
  }

  static Map<Long, byte[]> byNumber(List<Amendment> amendments) {
    return amendments.stream().collect(Collectors.toMap(Amendment::number, Amendment::bytes));
  }

  static List<Post> amend(List<Post> items, Map<Long, byte[]> amendments) {
    if (amendments.isEmpty()) {
      return items;
    }
    return items.stream()
        .map(it -> new Post(it.number(), it.at(), amendments.getOrDefault(it.number(), it.bytes())))
        .toList();
  }

  /** Gives null if none of the amendments is for this chunk, or if it has later ones. */
  @Nullable Chunk amended(Map<Long, byte[]> amendments, long entry) {
    return revision <= entry && items.stream().anyMatch(it -> amendments.containsKey(it.number()))
        ? new Chunk(amend(items, amendments), entry, erasedUntil)
        : null;
  }

  /** Gives null if there is nothing more to erase. */
  @Nullable Chunk erased(long until) {
    if (until <= erasedUntil) {
      return null;
    }
    return new Chunk(
        items.stream()
            .map(it -> it.number() < until ? new Post(it.number(), it.at(), new byte[0]) : it)
            .toList(),
        revision,
        until);
  }

  List<Post> unerased() {
    return items.stream().filter(item -> item.number() >= erasedUntil).toList();
  }

  byte[] toBytes() {
    boolean changed = revision != 0 || erasedUntil != 0;
    ByteBuffer out = ByteBuffer.allocate(StoredSeries.size(items) + (changed ? 2 * Long.BYTES : 0));
    StoredSeries.write(items, out);
    return (changed ? out.putLong(revision).putLong(erasedUntil) : out).array();
  }
}
